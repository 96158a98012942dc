"""A line for every configuration command, under the headings that lead to its mode."""

BASE = """\
key chain k
 key 1
  key-string sesame
bfd
 profile p
  transmit-interval 100
interface lo
 ip address 10.255.0.1/32
 ip ospf area 0
interface eth0
 ip ospf network point-to-point
interface eth1
router ospf 1
 network 10.0.0.0/24 area 0
 network 10.0.1.0/24 area 1
 network 10.0.2.0/24 area 2
 area 2 nssa
 redistribute static route-map m
ip route 172.16.1.0/24 10.0.0.9 tag 5
ip route 172.16.2.0/24 Null0
ip prefix-list one permit 172.16.1.0/24
access-list 9 permit 172.16.1.0
ip access-list standard named
 permit any
route-map m permit 10
line vty 0 4
"""
_LINES = {
    (): """
        hostname core
        interface eth7
        key chain other
        bfd-template single-hop other
        ip route 172.16.3.0 255.255.255.0 10.0.0.9 200 tag 7 name spare
        ip route 172.16.3.0/24 eth0
        ip prefix-list two seq 7 deny 10.0.0.0/8 ge 16 le 24
        route-map other deny 5
        ip route 172.16.3.0/24 Tunnel 1 10.0.0.9 track 1 permanent
        interface range Ethernet 0/0 - 3, Gi1/0
        router-id 10.255.0.98
        access-list 1 permit 172.16.0.0 0.0.255.255
        access-list 9 remark customers
        access-list zebra seq 7 deny 172.16.2.0/24 exact-match
        ip access-list extended other
        ip protocol ospf route-map m
        ipv6 protocol ospf6 route-map m
        ipv6 route 2001:db8:3::/48 2001:db8::9 200 tag 7 name spare
        ipv6 route ::/0 eth0 fe80::9 track 1
        ipv6 prefix-list one seq 7 deny 2001:db8::/32 ge 48 le 64
        ip import-table 10 distance 200 route-map m
        enable secret sesame
        prometheus listen port 9000
    """,
    ("interface eth0",): """
        description to the core, 2 x 10G
        ip mtu 1400
        bandwidth 1000
        ip address 10.0.0.1 255.255.255.0
        ip address 10.1.0.1 peer 10.2.0.1/32
        ip unnumbered lo
        ipv6 address 2001:db8::1/64
        ipv6 address fe80::1 link-local
        shutdown
        ip ospf 1 area 0.0.0.4
        ip ospf cost 7
        ip ospf cost 70 graceful
        ip ospf drain
        ospf cost 9
        ip ospf shutdown
        vrf forwarding red
        ip address 10.0.0.1/24 label eth0:1
        ip ospf priority 0
        ip ospf hello-interval 3
        ip ospf dead-interval 50
        ip ospf dead-interval minimal hello-multiplier 4
        ip ospf retransmit-interval 0.5
        ip ospf transmit-delay 2
        ip ospf mtu-ignore
        ip ospf ttl-security
        ip ospf ttl-security hops 3
        ip ospf ttl-security disable
        ip ospf passive
        ip ospf area 4 10.0.0.1
        ip ospf passive 10.0.0.1
        ip ospf prefix-suppression
        ip ospf prefix-suppression disable
        ip ospf prefix-suppression 10.0.0.1
        ip ospf bfd
        ip ospf bfd disable
        ip ospf bfd strict-mode
        ip ospf bfd 5 60 70
        bfd interval 50 min_rx 60 multiplier 4
        bfd template p
        ip ospf bfd profile p
        ip ospf authentication
        ip ospf authentication key-chain k
        ip ospf authentication-key 7 02050D480809
        ip ospf message-digest-key 2 md5 sesame
    """,
    ("ipv6 router ospf 4",): """
        area 0 authentication key-chain k
        graceful-restart helper lsa-check-disable
    """,
    ("router ospfv3 3", "address-family ipv6"): "area 1 range 2001:db8::/32",
    ("interface eth1",): """
        ipv6 ospf6 area 1
        ipv6 ospf 1 area 2 instance 5
        ospfv3 1 ipv4 area 3
        ospfv3 instance-id 5
        ospfv3 1 cost 5
        ipv6 ospf neighbor fe80::1 priority 3
        ipv6 ospf6 authentication key-id 1 hash-algo hmac-sha-512 key sesame
        ospfv3 ipv4 authentication key-chain k
        device eth7
        ip ospf network point-to-multipoint non-broadcast
        ip ospf network point-to-point dmvpn
        ip ospf network point-to-point
    """,
    ("router ospf",): """
        router-id 10.255.0.99
        network 10.0.3.0 0.0.0.255 area 3
        passive-interface default
        passive-interface eth1
        prefix-suppression
        ttl-security all-interfaces
        ttl-security all-interfaces hops 3
        shutdown
        passive-interface eth0 10.0.0.1
        distribute-list 9 in
        distribute-list prefix one gateway one in eth0
        distribute-list route-map m out static
        area 1 import-list 9
        area 1 export-list named
        redistribute table 10 metric 5
        neighbor 10.0.0.9 priority 3 poll-interval 20
        log-adjacency-changes detail
        auto-cost reference-bandwidth 1000
        maximum-paths 1
        bfd all-interfaces
        no capability opaque
        compatible rfc1583
        max-lsa 5000
        kernel table 7
        kernel metric 99
        kernel protocol 200
        distance 120
        distance ospf intra-area 90 external 210
        no ispf
        timers throttle spf 10 100 1000
        timers spf 0.5 2
        spf-delay-ietf
        timers throttle lsa 10 100 1000
        timers throttle lsa all 0
        timers lsa min-arrival 0
        area 1 stub
        area 1 nssa
        area 2 nssa no-summary
        area 2 nssa no-redistribution
        area 2 nssa translate-never
        area 2 nssa translate type7 always suppress-fa
        area 2 nssa default-information-originate metric 3
        area 2 default-cost 9
        area 2 nssa range 192.0.0.0/16
        area 1 authentication
        area 1 range 10.0.0.0/16 cost 5
        area 1 range 10.255.0.0/16 not-advertise
        area 1 filter-list prefix one in
        area 1 filter-list prefix one out
        area 1 virtual-link 10.255.0.3
        redistribute connected metric 5 metric-type 1 tag 3
        redistribute bgp 65000 subnets
        redistribute ospf 2 metric 7 match internal external 2 nssa-external route-map m
        distribute-list prefix one out ospf 2
        default-information originate always metric 7
        summary-address 172.16.0.0/16 tag 4
        default-metric 33
        forwarding-address-self
        max-metric router-lsa
        max-metric router-lsa on-startup 5
        max-metric router-lsa on-shutdown 10
        graceful-restart grace-period 30
        no graceful-restart helper enable
        nsf ietf helper disable
        no graceful-restart helper strict-lsa-checking
        graceful-restart helper planned-only
        graceful-restart helper supported-grace-time 60
        fast-reroute per-prefix enable
        fast-reroute tunnel
        fast-reroute unequal-cost
        microloop avoidance ordered-fib hold-down 100
        microloop avoidance local-delay 300
        drain step-time 5000
        drain
        graceful-changes
        ospf abr-type standard
    """,
    ("key chain k",): "key 2",
    ("key chain k", "key 1"): """
        cryptographic-algorithm hmac-sha-256
        key-preparation rfc2104
        send-lifetime 00:00:00 Jan 1 2025 duration 86400
        accept-lifetime 00:00:00 1 January 2025 12:30:00 Feb 28 2030
    """,
    ("bfd",): "profile other",
    ("bfd", "profile p"): """
        detect-multiplier 5
        receive-interval 70
    """,
    ("route-map m permit 10",): """
        description customers
        match ip address prefix-list one
        match tag 5
        match ip address 9 named
        match ip address prefix-len 24
        match ip next-hop named
        match ip next-hop prefix-list one
        match ip next-hop type blackhole
        match ip route-source 9
        match ip route-source prefix-list one
        match metric 5 100 +- 10
        match route-type internal external type-1
        match source-protocol static
        set metric -5
        set src 10.255.0.1
        set src 2001:db8::1
        match ipv6 address prefix-list one
        match ipv6 address prefix-len 64
        match ipv6 next-hop prefix-list one
        on-match goto 20
        continue
        call other
        match interface eth0
        set metric-type type-1
        set metric 9
        set tag 8
    """,
    ("ip access-list standard named",): """
        5 deny host 172.16.2.0
        remark the rest
    """,
    ("line vty",): """
        no login
        password sesame
        exec-timeout 5 30
        privilege level 15
    """,
}
SAMPLES = [
    (headings, line.strip())
    for headings, lines in _LINES.items()
    for line in lines.strip().split("\n")
]


def opposite(line):
    return line.removeprefix("no ") if line.startswith("no ") else f"no {line}"
