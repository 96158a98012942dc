"""The kernel's devices, addresses, routes and nexthop objects, read and changed over rtnetlink.

devices    applies the configuration's addresses and ``shutdown``
carrier    keeps asking for devices whose loss of carrier the kernel would act on late
links      reads devices and their addresses, and follows their changes
far_ends   where a tunnel device sends its outer packets
speeds     asks drivers for speeds, and knows which devices depend on which
nexthops   creates, replaces and verifies nexthop objects and their groups
batch      packs many route messages into one system call (compiled)
routes     encodes and decodes route messages
rtnetlink  the sockets and the framing: requests, dumps and notifications

Messages are packed and decoded with `struct`, because importing any part of pyroute2 loads asyncio.
"""
