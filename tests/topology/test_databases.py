"""Pastes and captures. `frr_database.txt` is FRR 8.4's view of the network in `EXPECTED`."""

import struct
from pathlib import Path

import pytest
from scapy.contrib.ospf import OSPF_Hdr, OSPF_Link, OSPF_LSUpd, OSPF_Router_LSA, OSPF_SummaryIP_LSA
from scapy.layers.inet import IP, fragment

from ospfd.errors import UserError
from ospfd.net.ip import format_address, parse_prefix
from tests.cli.asking import text
from tests.stories import redistribute, set_interface
from tests.topology.views import arcs

FRR_PASTE = Path(__file__).with_name("frr_database.txt")
A, B, LAN = "1.1.1.1", "2.2.2.2", "lan-10.0.3.2"
EXPECTED = [
    (A, B, 11),
    (A, B, 12),
    (A, LAN, 13),
    (B, A, 21),
    (B, A, 22),
    (B, LAN, 23),
    (LAN, A, 0),
    (LAN, B, 0),
]


def test_frr_paste_keeps_parallel_links_lans_addresses_and_externals(read):
    topology = read(FRR_PASTE.read_text())
    assert arcs(topology) == EXPECTED
    assert [(format_address(a.address), a.cost, b.cost) for a, b, _ in topology.links] == [
        ("10.0.1.1", 11, 21),
        ("10.0.2.1", 12, 22),
    ]
    assert topology.lans[0].prefix == parse_prefix("10.0.3.0/24")
    assert topology.routers[1].externals == ((parse_prefix("192.0.2.0/24"), 20, 2),)
    assert topology.notes == []


@pytest.mark.parametrize("noise", [" --More-- " + "\b" * 9 + " " * 9 + "\b" * 9, "[12:00:01] "])
def test_pager_prompts_and_timestamps_are_passed_over(read, noise):
    assert arcs(read(FRR_PASTE.read_text().replace("\n", f"\r\n{noise}"))) == EXPECTED


def test_a_paste_that_is_cut_short_is_refused(read):
    paste = FRR_PASTE.read_text()
    with pytest.raises(UserError, match=r"net:\d+: .*cut short"):
        read(paste[: paste.rindex("Link connected to")])


def router_lsa(router, *links, **header):
    listed = [OSPF_Link(type=1, id=to, data=data, metric=cost) for to, data, cost in links]
    return OSPF_Router_LSA(id=router, adrouter=router, linklist=listed, **header)


def two_routers():
    return [router_lsa(A, (B, "10.0.1.1", 1)), router_lsa(B, (A, "10.0.1.2", 2))]


def two_routers_and_a_summary():
    summary = OSPF_SummaryIP_LSA(id="10.9.0.0", adrouter=A, mask="255.255.0.0", metric=40)
    return [*two_routers(), summary]


def capture_of(lsas, mtu=1480):
    packets = [
        bytes(piece)
        for lsa in lsas
        for piece in fragment(
            IP(src="10.0.1.1", dst="224.0.0.5") / OSPF_Hdr() / OSPF_LSUpd(lsalist=[lsa]), mtu
        )
    ]
    records = (struct.pack("<4I", 0, 0, len(packet), len(packet)) + packet for packet in packets)
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101) + b"".join(records)


def test_the_newest_instance_in_a_capture_counts_even_in_fragments(read):
    newer = router_lsa(A, (B, "10.0.1.1", 9), seq=0x80000002)
    assert arcs(read(capture_of([newer, *two_routers()], mtu=24))) == [(A, B, 9), (B, A, 2)]


def test_a_flushed_router_is_gone_and_its_link_is_reported(read):
    topology = read(capture_of([*two_routers(), router_lsa(B, (A, "10.0.1.2", 2), age=3600)]))
    assert [router.name for router in topology.routers] == [A]
    assert topology.notes == [
        "routers that withdrew their LSAs were left out: 1",
        "links that only one end announces were left out: 1",
    ]


def test_parallel_links_pair_by_subnet_when_one_is_half_up(read):
    a = router_lsa(A, (B, "10.0.3.1", 3), (B, "10.0.1.1", 1), (B, "10.0.2.1", 2))
    b = router_lsa(B, (A, "10.0.1.2", 10), (A, "10.0.3.2", 30))
    links = read(capture_of([a, b])).links
    assert [(link.a.cost, link.b.cost) for link in links] == [(1, 10), (3, 30)]


def test_our_own_router_shows_the_network_that_it_is_in(network, read):
    a, b, c = network.line("a", "b", "c")
    network.connect(a, b, c)
    set_interface(a, "eth0", cost=77)
    redistribute(c, "192.0.2.0/24")
    network.converge()
    kinds = "router", "network", "external"
    topology = read("\n".join(text(b, f"show ip ospf database {kind}") for kind in kinds))
    assert (len(topology.links), [len(lan.ports) for lan in topology.lans]) == (2, [3])
    assert ("10.255.0.1", "10.255.0.2", 77) in arcs(topology)
    assert topology.routers[2].externals[0].prefix == parse_prefix("192.0.2.0/24")
    assert topology.notes == []
