"""Makes the tunnel device fail closed: it drops all that the filter has not marked as admitted.

Any program may flush the filter, but the guard is a tc classifier, which belongs to the device.
It acts before routing, so it also covers packets for the host itself, of either family.
"""

import socket
import struct

from ospfd.linux.netlink import rtnetlink
from ospfd.linux.netlink.rtnetlink import U32, NetlinkWriter, Refused, attribute, nested
from ospfd.linux.tunnel.device import Unavailable

TO_ROUTE, TO_HAND_ON = 0xBC479001, 0xBC479002
"""The filter's marks, for a packet to be routed as usual and for one whose VNI names a neighbor."""
TC_GROUP, DELETE_QDISC, DELETE_CLASSIFIER = 4, 37, 45

_NEW_QDISC, _NEW_CLASSIFIER, _GET_CLASSIFIER = 36, 44, 46
_TC = struct.Struct("=4xiIII")
"""Device, handle, parent, and a classifier's priority and protocol."""
_CLSACT_HANDLE, _CLSACT, _INGRESS = 0xFFFF0000, 0xFFFFFFF1, 0xFFFFFFF2
_FIRST_FOR_ALL_PROTOCOLS = 1 << 16 | socket.htons(3)
_KIND, _OPTIONS = 1, 2
_BPF_LENGTH, _BPF_PROGRAM, _BPF_FLAGS, _GIVES_VERDICT = 4, 5, 8, 1

_LOAD, _SKIP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06
_MARK, _DROP, _GO_ON = 0xFFFFF014, 2, 0xFFFFFFFF
_INSTRUCTIONS = (
    (_LOAD, 0, 0, _MARK),
    (_SKIP_IF_EQUAL, 2, 0, TO_ROUTE),
    (_SKIP_IF_EQUAL, 1, 0, TO_HAND_ON),
    (_RETURN, 0, 0, _DROP),
    (_RETURN, 0, 0, _GO_ON),
)
_PROGRAM = b"".join(struct.pack("=HBBI", *each) for each in _INSTRUCTIONS)


def install_guard(writer: NetlinkWriter, ifindex: int) -> bool:
    """Whether it was missing."""
    present = rtnetlink.dump(_GET_CLASSIFIER, _TC.pack(ifindex, 0, _INGRESS, 0))
    if any(_PROGRAM in each for each in present):
        return False
    qdisc = _TC.pack(ifindex, _CLSACT_HANDLE, _CLSACT, 0) + attribute(_KIND, b"clsact\0")
    classifier = _TC.pack(ifindex, 1, _INGRESS, _FIRST_FOR_ALL_PROTOCOLS)
    classifier += attribute(_KIND, b"bpf\0") + nested(
        _OPTIONS,
        attribute(_BPF_LENGTH, struct.pack("=H", len(_INSTRUCTIONS))),
        attribute(_BPF_PROGRAM, _PROGRAM),
        attribute(_BPF_FLAGS, U32.pack(_GIVES_VERDICT)),
    )
    try:
        writer.request(_NEW_QDISC, rtnetlink.CREATE | rtnetlink.REPLACE, qdisc)
        writer.request(_NEW_CLASSIFIER, rtnetlink.CREATE, classifier)
    except Refused as refusal:
        raise Unavailable(
            f"the kernel refuses their guard: {refusal.strerror} (it needs sch_ingress and cls_bpf)"
        ) from None
    return True
