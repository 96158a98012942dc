"""What the tests of repair tunnels share."""

import json

TUNNELS = "fast-reroute per-prefix enable\nfast-reroute tunnel\n"


def counter(node, name):
    shown = json.loads(node.run("nft", "-j", f"list counter ip ospfd_repair {name}"))
    return shown["nftables"][1]["counter"]["packets"]


def kernel_state(node):
    """The devices, addresses, rules, routes and filters, as iproute2 and nft print them."""
    shown = node.run("ip", "-4", "-o", "-batch", "-", stdin="address\nrule\nroute show table all\n")
    devices = [line.split()[:3] for line in node.run("ip", "-o", "link").splitlines()]
    return devices, shown.splitlines(), node.run("nft", "-s", "-a", "list ruleset")
