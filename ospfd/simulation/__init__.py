"""Many routers in one process, in simulated time, on links that may lose and reorder packets.

network  the clock, and the way of a packet from one node to another
node     a machine: its devices, its kernel's routes, and its router
segment  a wire or a LAN, with its rate, its queue and its faults
tunnels  the kernel's side of repair tunnels
"""

from ospfd.simulation.network import Network
from ospfd.simulation.node import LOOPBACK, WALL_OFFSET, Node
from ospfd.simulation.segment import Port, Segment

__all__ = ["LOOPBACK", "WALL_OFFSET", "Network", "Node", "Port", "Segment"]
