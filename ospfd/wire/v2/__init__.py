"""The formats of OSPFv2 (RFC 2328 appendices A and D)."""
