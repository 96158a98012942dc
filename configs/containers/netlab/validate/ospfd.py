"""netlab's checks for FRR serve for ospfd, through vtysh."""

from netsim.validate.linux import *  # noqa: F403
from netsim.validate.ospf.frr import *  # noqa: F403
from netsim.validate.route.frr import *  # noqa: F403


def show_ospf_neighbor(id: str, *_: object, **__: object) -> str:
    """netlab's own command names a VRF, where Debian 12's vtysh takes none."""
    return f"ip ospf neighbor {id} detail json"
