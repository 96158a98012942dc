"""The router's hands on a Linux kernel. Nothing here blocks, and nothing here needs trio.

poller         many sockets behind one descriptor
ospf_sockets   a raw socket for each device
bfd_sockets    UDP for BFD
sending        what those two share
bpf            socket filters
netlink        framing, batches, dumps and notifications
links          devices and addresses, read and followed
devices        ``ip address`` and ``shutdown``, applied
routes         route messages
batch          many of them for one system call (compiled)
nexthops       nexthop objects and groups
layer          our routes of one table and metric, and how they move (compiled)
audit          a layer compared with the kernel
fib            primaries and backups, retries and repairs
foreign        other programs' routes, for redistribution
route_monitor  notifications for `fib` and `foreign`
sysctls        the settings that matter, and warnings about them
process        capabilities, limits and systemd
stderr_log     logging that cannot block

Netlink is packed and decoded with `struct`, because importing any part of pyroute2 loads asyncio.
"""
