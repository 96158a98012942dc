"""The formats of OSPFv3 (RFC 5340 appendix A, RFC 5838, RFC 7166)."""
