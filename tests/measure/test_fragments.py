"""An update that is larger than the MTU, fragmented by scapy."""

import pytest
from scapy.layers.inet import IP, fragment

from ospfd.wire.lsa import encode_update
from ospfd.wire.packet import PacketType
from ospfd.wire.v2 import auth
from ospfd.wire.v2.codec import OSPFV2_CODEC
from ospfd.wire.v2.lsa import build_lsa
from oteg.emulator.tap import Frame
from oteg.measure.instrument.captured import Reassembly, decode_frame

LSA = build_lsa(10, 1, 1, bytes(range(256)) * 16)
UPDATE = auth.seal(PacketType.LINK_STATE_UPDATE, 1, 0, encode_update([LSA.data]))


def decoded(numbers):
    pieces = fragment(IP(src="10.0.0.1", dst="224.0.0.5", proto=89) / UPDATE, 1480)
    reassembly = Reassembly()
    frames = [Frame(number, "eth0", False, bytes(pieces[number])) for number in numbers]
    return list(
        filter(None, (decode_frame(reassembly.join(frame), OSPFV2_CODEC) for frame in frames))
    )


def test_it_is_seen_once_its_last_fragment_has_come():
    [packet] = decoded([0, 1, 2])
    assert (packet.time, [lsa.data for lsa in packet.lsas]) == (2, [LSA.data])


@pytest.mark.parametrize("numbers", [[0, 1], [0, 2], [1, 2]])
def test_it_is_not_seen_if_a_fragment_is_missing(numbers):
    assert decoded(numbers) == []
