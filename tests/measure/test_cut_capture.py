"""A capture that ends in the middle of a record, as when tcpdump is killed."""

import struct

import pytest
from scapy.contrib.ospf import OSPF_Hdr, OSPF_LSUpd
from scapy.layers.inet import IP

from ospfd.errors import UserError
from oteg.topology.formats.detect import parse_topology
from tests.topology.test_databases import two_routers

UPDATE = bytes(IP(src="10.0.1.1", dst="224.0.0.5") / OSPF_Hdr() / OSPF_LSUpd(lsalist=two_routers()))


def pcap(order):
    record = struct.pack(f"{order}4I", 0, 0, len(UPDATE), len(UPDATE)) + UPDATE
    return struct.pack(f"{order}IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101), record


def pcapng(order):
    def block(kind, body):
        length = struct.pack(f"{order}I", len(body) + 12)
        return struct.pack(f"{order}I", kind) + length + body + length

    section = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
    interface = block(1, struct.pack(f"{order}HHI", 101, 0, 65535))
    packet = block(6, struct.pack(f"{order}5I", 0, 0, 0, len(UPDATE), len(UPDATE)) + UPDATE)
    return section + interface, packet


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", [pcap, pcapng])
def test_what_came_before_the_cut_is_read_with_a_note(kind, order):
    opening, record = kind(order)
    assert parse_topology("net", opening + record).notes == []
    for kept in (1, 12, 16, 40, len(record) - 1):
        topology = parse_topology("net", opening + record + record[:kept])
        assert len(topology.links) == 1
        assert any("cut short" in note for note in topology.notes)
    with pytest.raises(UserError, match="cut short"):
        parse_topology("net", opening + record[:40])
