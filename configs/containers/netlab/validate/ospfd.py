"""netlab's checks for FRR serve for ospfd, through vtysh."""

from netsim.validate.linux import *  # noqa: F403
from netsim.validate.ospf.frr import *  # noqa: F403
from netsim.validate.route.frr import *  # noqa: F403
