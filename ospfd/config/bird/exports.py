"""What BIRD's OSPF announces of other protocols' routes, and which routes the kernel gets.

In BIRD a route passes its own protocol's ``import`` into a table, and from there the ``export``
of OSPF or of the kernel protocol. Here each such way becomes one route map.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from ospfd.config.bird.filters import (
    REJECTED,
    Fate,
    Interpreter,
    RouteRange,
    Rules,
    fate_of,
    prefix_in,
)
from ospfd.config.bird.output import Output
from ospfd.config.bird.patterns import clauses_of
from ospfd.config.bird.protocols import BirdFile, Channel, Protocol
from ospfd.config.bird.syntax import Statement
from ospfd.config.table import option, phrase, verdict
from ospfd.net.ip import Family, Prefix, format_prefix, is_default, length_of, prefix_family

DEFAULT_METRIC = "10000"
_OSPF_PREFERENCE = 150
_FLOATING_DISTANCE = 200
_KINDS_OF_ROUTE = {
    "RTS_OSPF": "intra-area",
    "RTS_OSPF_IA": "inter-area",
    "RTS_OSPF_EXT1": "external",
    "RTS_OSPF_EXT2": "external",
}
_SOURCES = {
    "direct": ["RTS_DEVICE"],
    "kernel": ["RTS_INHERIT"],
    "bgp": ["RTS_BGP"],
    "rip": ["RTS_RIP"],
    "babel": ["RTS_BABEL"],
    "ospf": list(_KINDS_OF_ROUTE),
}


class Exports:
    """Writes the policy of one OSPF process. `headings` are the lines that open its section."""

    def __init__(
        self, output: Output, file: BirdFile, ospf: Protocol, headings: Sequence[str]
    ) -> None:
        self._output, self._file, self._ospf, self._headings = output, file, ospf, headings
        ((self._family, self._channel),) = ospf.channels.items()
        self._ip = "ip" if self._family is Family.IPV4 else "ipv6"
        self._origin = self._channel.exports or ospf.heading
        self._neighbors = [
            (each, channel)
            for each in file.protocols
            if each.runs and (channel := each.channels.get(self._family))
            if channel.table == self._channel.table and each is not ospf
        ]
        """The other protocols on its table."""
        self._kernel = next((pair for pair in self._neighbors if pair[0].kind == "kernel"), None)

    def write(self) -> None:
        for each in self._channel.others:
            raise each.error()
        self._refuse_pipes()
        self._write_installing()
        self._write_statics()
        self._write_redistribution()

    def _say(self, origin: Statement, *lines: str) -> None:
        self._output.write(origin, *self._headings, *lines)

    def _refuse_pipes(self) -> None:
        exports = self._channel.exports
        if self._kernel and (exports is None or exports.words == ["export", "none"]):
            return
        for pipe in self._file.running("pipe"):
            ends = (pipe.last("table"), pipe.last("peer", "table"))
            if any(end is None or end.words[-1] == self._channel.table for end in ends):
                raise pipe.heading.error("ospfd has no pipes, and OSPF's table depends on this one")

    def _way(
        self, source: str, start: tuple[Protocol, Channel], end: Channel, route: Statement | None
    ) -> Rules:
        protocol, channel = start
        interpreter = Interpreter(self._file.routines, self._family, source, protocol.name)
        # Its own filters matter only if some of its routes could get any further.
        rules = interpreter.through(interpreter.accepted(), end.exports, "none")
        if _rejects_all(rules) or protocol.kind not in ("direct", "kernel", "static", "ospf"):
            return rules
        rules = interpreter.accepted(route)
        if protocol.kind == "direct":
            rules = list(self._devices_of(protocol, rules[0][1]))
        rules = interpreter.through(rules, channel.imports, "all")
        return interpreter.through(rules, end.exports, "none")

    def _devices_of(self, direct: Protocol, accepted: Fate) -> Iterator[tuple[RouteRange, Fate]]:
        every = RouteRange.every(self._family)
        lines = [each for each in direct.options if each.words[:1] == ["interface"]]
        for line in lines:
            for clause in clauses_of(line):
                if clause.prefix or not (clause.includes or line is lines[-1]):
                    raise line.error("a route map cannot express it")
                yield (
                    every._replace(device=clause.pattern),
                    accepted if clause.includes else REJECTED,
                )
        yield every, REJECTED if lines else accepted

    def _write_installing(self) -> None:
        if self._kernel is None:
            self._say(self._ospf.heading, "distance 255")
            self._output.warn(
                self._ospf.heading,
                'no kernel protocol installs its routes, so "distance 255" keeps them out here too',
            )
            return
        kernel, channel = self._kernel
        origin = channel.exports or kernel.heading
        for words in (("kernel", "table"), ("metric",)):
            if (line := kernel.last(*words)) and line.words[-1] != "0":
                self._say(line, f"kernel {words[-1]} {line.number(line.words[-1])}")
        ways: dict[str, Rules] = {}
        for source, kind in _KINDS_OF_ROUTE.items():
            rules = self._way(source, (self._ospf, self._channel), channel, None)
            if ways.setdefault(kind, rules) != rules:
                raise origin.error("it treats the two types of external route differently")
        for kind in [kind for kind, rules in ways.items() if _rejects_all(rules)]:
            del ways[kind]
            self._say(origin, f"distance ospf {kind} 255")
            self._output.warn(origin, f"OSPF's {kind} routes are not installed, here as in BIRD")
        rules = next(iter(ways.values()), [])
        if any(each != rules for each in ways.values()):
            raise origin.error("it filters OSPF's kinds of route differently")
        if any("krt_prefsrc" in dict(fate.attributes) for _, fate in rules):
            name = self._route_map(origin, "INSTALL", rules, _installed)
            self._output.write(origin, f"{self._ip} protocol ospf route-map {name}")
        elif len(rules) > 1:
            name = self._route_map(origin, "INSTALL", rules, _installed)
            self._say(origin, f"distribute-list route-map {name} in")

    def _write_statics(self) -> None:
        announced: Rules = []
        for static, channel in self._neighbors:
            for route in static.options if static.kind == "static" else ():
                if route.words[:1] != ["route"] or len(route.words) < 3:
                    if route.words[:2] not in (["check", "link"], ["igp", "table"]):
                        raise route.error()
                    continue
                prefix = prefix_in(route, route.words[1])
                if prefix_family(prefix) is not self._family:
                    raise route.error("it is not of its channel's family")
                fate = self._write_static(route, prefix, (static, channel))
                if fate != REJECTED and not is_default(prefix):
                    announced.append((RouteRange.only(prefix), fate))
        if announced:  # by their prefixes, or the host's own static routes would be announced too
            announced.sort(key=lambda rule: _external(rule[1]))
            self._redistribute("static", [*announced, (RouteRange.every(self._family), REJECTED)])

    def _write_static(
        self, route: Statement, prefix: Prefix, static: tuple[Protocol, Channel]
    ) -> Fate:
        """Returns what OSPF does with it."""
        fate = fate_of(self._way("RTS_STATIC", static, self._channel, route), prefix)
        is_installed = (
            self._kernel is not None
            and fate_of(self._way("RTS_STATIC", static, self._kernel[1], route), prefix) != REJECTED
        )
        if is_default(prefix) and fate != REJECTED:
            always = not is_installed and "always"
            self._say(route, phrase("default-information originate", always, *_external(fate)))
        elif fate != REJECTED and not is_installed:
            raise route.error(
                "ospfd announces only routes that it installs (export it to the kernel)"
            )
        if not is_installed:
            self._output.left_out.append(route.message("BIRD does not install it"))
            return fate
        distance = None
        for each in static[1].others:
            if each.words[:-1] != ["preference"]:
                raise each.error()
            distance = each.number(each.words[1]) < _OSPF_PREFERENCE and _FLOATING_DISTANCE
        for path in self._paths(route):
            self._output.write(route, phrase(self._ip, "route", route.words[1], path, distance))
        return fate

    def _paths(self, route: Statement) -> Iterator[str]:
        first, *hops = (each.split() for each in " ".join(route.words[2:]).split("via "))
        if first in (["unreachable"], ["prohibit"], ["reject"]):
            self._output.warn(route, "the packets are discarded without an ICMP error")
        elif first[:-1] == ["recursive"]:
            hops = [first[1:]]
        elif first not in ([], ["blackhole"], ["drop"]):
            raise route.error()
        for hop in hops or [["blackhole"]]:
            match hop:
                case [target]:
                    yield target.strip('"')
                case [gateway, "%" | "dev", device] | [gateway, "%" | "dev", device, "onlink"]:
                    yield phrase(gateway, device.strip("'\""))
                case _:
                    raise route.error()

    def _write_redistribution(self) -> None:
        taken: dict[str, Rules] = {}
        for protocol, channel in self._neighbors:
            if protocol.kind == "kernel" and not protocol.is_on("learn"):
                continue
            for source in _SOURCES.get(protocol.kind, ()):
                rules = self._way(source, (protocol, channel), self._channel, None)
                if _rejects_all(rules):
                    continue
                if protocol.kind == "ospf":
                    raise self._origin.error(
                        f"it takes the routes of {protocol.name}, another OSPF"
                    )
                name = "connected" if protocol.kind == "direct" else "kernel"
                if taken.setdefault(name, rules) != rules:
                    raise self._origin.error(
                        f"ospfd cannot tell {protocol.name}'s routes from others"
                    )
                if protocol.kind not in ("direct", "kernel"):
                    self._take_from_kernel(protocol, rules)
        for name, rules in taken.items():
            self._redistribute(name, rules)
        if "connected" in taken:
            self._output.warn(
                self._origin, "subnets that run OSPF are not also external routes here"
            )
        default = self._family.default_route
        if "kernel" in taken and (fate := fate_of(taken["kernel"], default)) != REJECTED:
            self._say(self._origin, phrase("default-information originate", *_external(fate)))

    def _take_from_kernel(self, protocol: Protocol, rules: Rules) -> None:
        fault = f"ospfd finds the routes of {protocol.name} in the kernel, among those of the host"
        if rules[-1][1] != REJECTED:
            raise self._origin.error(f"{fault} (let the filter name their prefixes)")
        self._output.warn(self._origin, f"{fault}, so BIRD must go on installing them")

    def _redistribute(self, source: str, rules: Rules) -> None:
        if len(rules) == 1:
            self._say(self._origin, phrase("redistribute", source, *_external(rules[0][1])))
        else:
            name = self._route_map(self._origin, source.upper(), rules, _announced)
            self._say(self._origin, f"redistribute {source} route-map {name}")
        self._output.defaults.append(f"metric {DEFAULT_METRIC} of type 2, where no filter sets one")

    def _route_map(
        self, origin: Statement, stem: str, rules: Rules, settings: Callable[[Fate], list[str]]
    ) -> str:
        """Neighboring rules that differ only in their prefixes share a clause."""
        name = self._output.new_name(stem)
        runs = groupby(rules, key=lambda rule: (rule[0].device, rule[1]))
        for number, ((device, fate), run) in enumerate(runs, 1):
            lines = [f"match interface {device}"] * (device != "*")
            ranges = [routes._replace(device="*") for routes, _ in run]
            if RouteRange.every(self._family) not in ranges:
                for each in ranges:
                    rule = f"{self._ip} prefix-list {name}-{number} permit {_range(each)}"
                    self._output.write(origin, rule)
                lines.append(f"match {self._ip} address prefix-list {name}-{number}")
            if fate != REJECTED:
                lines += (f"set {each}" for each in settings(fate))
            if lines or fate != REJECTED:
                heading = f"route-map {name} {verdict(fate != REJECTED)} {10 * number}"
                self._output.write(origin, heading, *lines)
        return name


def _rejects_all(rules: Rules) -> bool:
    return all(fate == REJECTED for _, fate in rules)


def _external(fate: Fate) -> list[str]:
    """Of two metrics that of type 2 counts. BIRD adds 1 for the distance that is thus dropped."""
    attributes = dict(fate.attributes)
    kind = 1 if "ospf_metric1" in attributes and "ospf_metric2" not in attributes else 2
    metric = attributes.get(f"ospf_metric{kind}", DEFAULT_METRIC)
    if kind == 2 and int(attributes.get("ospf_metric1", 0)):
        metric = str(int(metric) + 1)
    tag = option("tag", attributes.get("ospf_tag"))
    return [f"metric {metric}", f"metric-type {kind}", *filter(None, [tag])]


def _announced(fate: Fate) -> list[str]:
    return [each.replace("metric-type ", "metric-type type-") for each in _external(fate)]


def _installed(fate: Fate) -> list[str]:
    return [f"src {value}" for name, value in fate.attributes if name == "krt_prefsrc"]


def _range(routes: RouteRange) -> str:
    length = length_of(routes.prefix)
    lengths = option("ge", routes.shortest, length), option("le", routes.longest, length)
    return phrase(format_prefix(routes.prefix), *lengths)
