"""This router's end of the repair tunnels: a device, the rules behind it, and its filter.

The backups that lead into a tunnel are routes like any other, and belong to `fib`.

keeper         decides when to compare the kernel with what is wanted, and has a thread do it
installation   one such comparison, in an order that never leaves the device without its filter
rules          a rule and a table for each neighbor that a VNI can name
packet_filter  the nftables tables
device         the VXLAN-GPE device and its address
"""
