"""Finds the programs that a lab runs."""

import os
import shutil

from ospfd.errors import UserError

_PACKAGES = {"ip": "iproute2", "nft": "nftables", "bird": "bird2", "birdc": "bird2", "zebra": "frr"}


def find_program(name: str) -> str:
    path = shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin:/usr/lib/frr")
    if path is None:
        hint = f" (install the package {_PACKAGES[name]})" if name in _PACKAGES else ""
        raise UserError(f"{name}: no such program{hint}")
    return path
