"""A router's link-state database, pasted or captured. Each dialect gives the same LSAs.

advertisements  LSAs as they were read, and which of them count
builder         those LSAs to a topology
records         an LSA's fields as text, whoever printed them, and their conversion
terminal        a terminal log's lines, and the interface names in it
cisco           IOS, IOS XR, NX-OS, Arista EOS, FRR and ospfd
junos           Junos
huawei          Huawei VRP and H3C Comware
bird            BIRD's ``show ospf state``
frr_json        FRR's JSON
capture         pcap and pcapng files
"""
