"""A router's link-state database, pasted or captured. Each dialect gives the same LSAs.

advertisements  LSAs as they were read, and which of them count
builder         those LSAs to a topology
ospfv3          OSPFv3's LSAs in the shape of OSPFv2's
dialects        finds the makes in a text, and hands each its part
records         an LSA's fields as text, whoever printed them, and their conversion
terminal        a terminal log's lines, and the interface names in it
cisco           IOS, IOS XR, NX-OS, Arista EOS, FRR's OSPFv2 and ospfd
junos           Junos
huawei          Huawei VRP and H3C Comware
nokia           Nokia SR OS
routeros        MikroTik RouterOS
bird            BIRD's ``show ospf state``
frr_ospf6       FRR's OSPFv3
frr_json        FRR's JSON
capture         pcap and pcapng files
"""
