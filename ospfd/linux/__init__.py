"""Everything that the router does to a Linux kernel, or learns from it.

The daemon's engine owns these objects. None of them needs trio. A call that can wait for the
kernel goes through `standby.may_wait`. Each line imports only from the lines below it.

process     the daemon's capabilities, descriptor limit and messages to systemd
fib/        keeps our routes in the kernel, and follows other programs' routes
tunnel/     keeps our end of the repair tunnels: a device, its rules and its filter
netlink/    reads and changes devices, addresses, routes and nexthop objects
sockets/    sends and receives OSPF and BFD packets
bell        wakes a poller from another thread
poller      many sockets and a timer behind one descriptor
standby     serves packets and timers while the daemon waits for the kernel
bpf         socket filters, with which the kernel drops what we do not want
sysctls     reads the kernel's settings, and warns of those that break routing
counters    each device's packets and bytes
speakers    whether another program speaks OSPFv3 in our network namespace
stderr_log  logging that cannot block
alarm       a timer behind a descriptor
"""
