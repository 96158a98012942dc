"""This router's end of the repair tunnels: a device, the rules behind it, and its filter.

The backups that lead into a tunnel are routes like any other, and belong to `fib`.

keeper         decides when to compare the kernel with what is wanted, and has a thread do it
installation   one such comparison, in an order that never leaves the device without its guard
rules          a rule and a table for each family and neighbor that a VNI can name
packet_filter  the nftables tables, which mark the packets that they admit
guard          drops all others at the device, also when those tables are gone
device         the VXLAN-GPE device and its addresses
"""
