"""What IOS and FRR write means here what it means there."""

from dataclasses import replace

from ospfd.config.language import format_config
from ospfd.config.model import BfdSettings, NetworkType
from ospfd.config.reader import read_config
from ospfd.net.host import Address
from ospfd.net.ip import parse_address

IOS = """\
version 15.2
hostname edge
!
key chain CORE
 key 1
  key-string 7 02050D480809
  accept-lifetime 00:00:00 Jan 1 2025 infinite
  send-lifetime 00:00:00 Jan 1 2025 00:00:00 Jan 2 2025
  cryptographic-algorithm hmac-sha-256
 key 2
  key-string second
  cryptographic-algorithm hmac-sha-512
key chain EDGE
 key 1
  key-string third
bfd slow-timers 2000
bfd-template single-hop FAST
 interval min-tx 70 min-rx 60 multiplier 4
!
interface Loopback0
 ip address 192.0.2.1 255.255.255.0
!
interface GigabitEthernet0/0
 bandwidth 1000000
 ip unnumbered Loopback0
 ip ospf network point-to-point
 ip ospf authentication key-chain CORE
 ip ospf bfd
 ip ospf 1 area 0
 bfd template FAST
!
interface Serial0/0.1 point-to-point
 frame-relay interface-dlci 101
interface Serial0/0.2 multipoint
 ip ospf dead-interval 20
!
router ospf 1
 router-id 192.0.2.1
"""
FRR = """\
frr version 8.4.4
frr defaults traditional
hostname edge
!
interface eth0
 bandwidth 1000
 ip ospf bfd
 ip ospf bfd profile FAST
exit
!
router ospf
exit
!
bfd
 profile FAST
  detect-multiplier 4
  transmit-interval 70
  receive-interval 60
  echo-mode
 exit
 !
 peer 192.0.2.8
  profile FAST
  receive-interval 900
 exit
 !
 peer 192.0.2.9 multihop local-address 192.0.2.1
 exit
 !
exit
!
end
"""
FAST = BfdSettings(transmit_interval=0.07, receive_interval=0.06, multiplier=4)
NEW_YEAR_2025 = 1_735_689_600


def read(text):
    config = read_config(text).config
    assert read_config(format_config(config)).config == config
    return config


def test_key_chains_keep_their_keys_apart():
    chains = read(IOS).key_chains
    assert {name: {n: key.secret for n, key in keys.items()} for name, keys in chains.items()} == {
        "CORE": {1: b"cisco", 2: b"second"},
        "EDGE": {1: b"third"},
    }
    assert [key.algorithm for key in chains["CORE"].values()] == ["hmac-sha-256", "hmac-sha-512"]
    assert chains["CORE"][1].send_lifetime == (NEW_YEAR_2025, NEW_YEAR_2025 + 86400)


def test_a_gigabit_is_written_in_kilobits_by_ios_and_in_megabits_by_frr():
    frr = read(FRR)
    assert frr.interfaces["eth0"].bandwidth == 1_000_000
    assert read(IOS).interfaces["GigabitEthernet0/0"].bandwidth == 1_000_000
    assert read(format_config(replace(frr, foreign=[]))).interfaces == frr.interfaces
    assert read("interface eth0\n bandwidth 64\nfrr version 8").interfaces["eth0"].bandwidth == 64


def test_bfd_takes_its_intervals_from_a_template_or_a_profile():
    for interface in (read(IOS).interfaces["GigabitEthernet0/0"], read(FRR).interfaces["eth0"]):
        assert (interface.bfd, interface.bfd_settings) == (True, FAST)


def test_the_rest_of_frrs_bfd_section_is_kept_and_what_is_not_obeyed_is_named():
    loaded = read_config(FRR, "frr.conf")
    assert loaded.warnings == ['frr.conf:8: OSPF uses BFD profile FAST, but not its "echo-mode"']
    peers = FRR[FRR.index(" peer") : FRR.rindex("exit")].replace(" !\n", "")
    assert peers in format_config(loaded.config)


def test_an_unnumbered_interface_borrows_an_address():
    borrowed = Address(parse_address("192.0.2.1"), 32)
    assert read(IOS).interfaces["GigabitEthernet0/0"].addresses == [borrowed]
    warning = read_config("interface eth0\n ip unnumbered lo", "r1").warnings[0]
    assert warning == 'r1:2: interface eth0: lo has no "ip address" to lend'


def test_a_subinterface_has_the_network_type_and_the_timers_of_its_kind():
    loaded = read_config(IOS)
    kinds = [loaded.config.interfaces[f"Serial0/0.{n}"].network_type for n in (1, 2)]
    assert kinds == [NetworkType.POINT_TO_POINT, NetworkType.NBMA]
    assert "20, is not above the Hello interval, 30" in loaded.warnings[-1]
