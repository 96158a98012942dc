"""The OSPF topology emulator and generator."""
