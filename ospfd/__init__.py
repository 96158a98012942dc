"""An OSPFv2 router for Linux."""

__version__ = "0.2.0"
