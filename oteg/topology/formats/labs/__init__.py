"""The topology files of lab tools.

document      YAML as plain texts, lists and mappings
wiring        wires and bridges to links and LANs
containerlab  containerlab's ``.clab.yml``
netlab        netlab's ``topology.yml``
"""
