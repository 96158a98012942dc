"""An OSPFv2 and OSPFv3 router for Linux."""

__version__ = "0.2.0"
