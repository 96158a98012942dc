"""Simulated routers that join two OSPF domains, with a process in each."""

from ospfd.config.draft import Draft, Section
from ospfd.config.language import match_outwards
from ospfd.config.model import OSPFV2
from ospfd.net.ip import format_address
from ospfd.router.crossings import HOLD_DOWN


def edited(config, *lines):
    """A new configuration, as after these lines in the shell."""
    section = Section()
    for line in lines:
        section, match = match_outwards(section, line)
        draft = Draft.copy_of(config, section)
        match.command.action(draft, match.args)
        config, section = draft.finish(), draft.section
    return config


def enter(node, *lines):
    node.configure(lambda config: vars(config).update(vars(edited(config, *lines))))


def add_second_process(node, *segments):
    """Process 2 gets the node's ports on those segments, and a router ID of its own."""
    lines = ["router ospf 2", f"router-id {format_address((node.loopback >> 8) + (1 << 16))}"]
    for segment in segments:
        lines += f"interface {segment.port_of(node).name}", "ip ospf 2 area 0"
    enter(node, *lines)


def join_both_ways(node, options=""):
    for into, source in (1, 2), (2, 1):
        enter(node, f"router ospf {into}", f"redistribute ospf {source} {options}")


def instance(node, number):
    process = node.router.processes.find(OSPFV2._replace(number=number))
    return process and process.instance


def settle(network):
    """Until no route is held down either."""
    network.converge(start=False)
    network.run(HOLD_DOWN)
    network.converge(start=False)
