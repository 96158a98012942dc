"""Feeds a subagent what a master might send."""

import struct
from contextlib import suppress

from ospfd.errors import UserError
from ospfd.snmp.pdus import MibValue, Pdu, PduType, Syntax, encode_oid, take_pdu
from ospfd.snmp.session import MibView, Subagent

SESSION = 7
ROOT = (1, 3, 6, 1, 2, 1, 14)
VIEW = MibView(
    {
        (*ROOT, 1): {(0,): MibValue(Syntax.IP_ADDRESS, bytes([192, 0, 2, 1]))},
        (*ROOT, 2): {(n,): MibValue(Syntax.INTEGER, -n) for n in (1, 2, 10)},
    }
)


def from_master(pdu_type, payload, packet=9):
    return Pdu(pdu_type, SESSION, 8, packet, payload).encode()


def response(packet, error=0):
    return from_master(PduType.RESPONSE, struct.pack(">IH2x", 100, error), packet)


def opened(log=lambda _: None):
    subagent = Subagent({"OSPF-MIB": ROOT}, lambda: VIEW, log)
    list(subagent.receive(response(0)))
    return subagent


def agentx():
    """The first byte says whether the session is open, and where the stream is cut in two."""

    def feed(data):
        first, stream = data[0] if data else 0, data[1:]
        subagent = opened() if first & 1 else Subagent({"OSPF-MIB": ROOT}, lambda: VIEW, str)
        sent = bytearray()
        with suppress(UserError):
            for piece in (stream[: first // 2], stream[first // 2 :]):
                sent += b"".join(subagent.receive(piece))
        while pdu := take_pdu(sent):
            assert pdu.type in (PduType.REGISTER, PduType.RESPONSE)
            assert len(pdu.payload) % 4 == 0
        assert not sent

    ranges = 2 * (encode_oid(ROOT) + encode_oid(()))
    requests = [from_master(each, ranges) for each in PduType]
    requests += [from_master(PduType.GET_BULK, b"\0\1\0\5" + ranges), response(1, 263)]
    return feed, [b"\0" + response(0) + response(1), *(b"\1" + each for each in requests)]
