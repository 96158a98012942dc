"""The top level of BIRD's file: its protocols with their channels, and its filters."""

from collections import Counter
from dataclasses import dataclass, field

from ospfd.config.bird.syntax import Statement, Token, statements
from ospfd.net.ip import Family

_FAMILIES = {"ipv4": Family.IPV4, "ipv6": Family.IPV6}
_KINDS = (
    *("aggregator", "babel", "bfd", "bgp", "bmp", "device", "direct", "kernel", "l3vpn", "mrt"),
    *("ospf", "perf", "pipe", "radv", "rip", "rpki", "static"),
)
_FOR_BIRD_ITSELF = (
    *("attribute", "cli", "debug", "eval", "graceful", "hostname", "log", "mpls", "mrtdump"),
    *("thread", "threads", "timeformat", "watchdog"),
)


@dataclass
class Channel:
    """What joins a protocol to one of BIRD's tables."""

    table: str
    imports: Statement | None = None
    """None is ``import all``."""
    exports: Statement | None = None
    """None is ``export none``."""
    others: list[Statement] = field(default_factory=list)


@dataclass
class Protocol:
    """A ``protocol`` section, with what it has from its template."""

    heading: Statement
    kind: str
    name: str
    channels: dict[Family, Channel] = field(default_factory=dict)
    options: list[Statement] = field(default_factory=list)
    runs: bool = True
    """It is not disabled, and not in a VRF."""

    def last(self, *start: str) -> Statement | None:
        """The option in force of those that begin so."""
        found = (each for each in self.options[::-1] if each.words[: len(start)] == list(start))
        return next(found, None)

    def is_on(self, keyword: str) -> bool:
        option = self.last(keyword)
        return option is not None and (
            option.words[1:] == ["all"] or option.switch(option.words[1:])
        )


@dataclass
class BirdFile:
    """Nothing between braces has been read yet, except the options of the protocols."""

    protocols: list[Protocol] = field(default_factory=list)
    routines: dict[str, Statement] = field(default_factory=dict)
    """Filters and functions, by name."""
    router_id: Statement | None = None

    def running(self, kind: str) -> list[Protocol]:
        return [each for each in self.protocols if each.runs and each.kind == kind]


def read_file(tokens: list[Token]) -> BirdFile:
    file, numbers = BirdFile(), Counter[str]()
    templates: dict[str, list[Statement]] = {}
    in_declarations = False
    for each in statements(tokens):
        match each.words:
            case _ if in_declarations:  # a routine's variables stand between its name and its body
                in_declarations = each.body is None
            case ["filter" | "function", name, *_]:
                file.routines[name], in_declarations = each, each.body is None
            case ["protocol" | "template" as what, kind, *rest] if each.body is not None:
                options = each.block
                if rest[-2:-1] == ["from"]:
                    if rest[-1] not in templates:
                        raise each.error("its template is not defined")
                    options, rest = templates[rest[-1]] + options, rest[:-2]
                names = [word for word in rest if kind != "ospf" or word not in ("v2", "v3")]
                if kind not in _KINDS or len(names) > 1 + (kind == "rip"):
                    raise each.error("BIRD has no such protocol")
                numbers[kind] += not names
                name = names[-1] if names else f"{kind}{numbers[kind]}"
                templates[name] = options
                if what == "protocol":
                    file.protocols.append(_protocol(Protocol(each, kind, name), options))
            case ["router", "id", _] | ["router", "id", "from", *_]:
                file.router_id = each
            case [first, *rest] if first in _FOR_BIRD_ITSELF or "table" in rest[:2]:
                if {"protocol", "router"} & set(rest) and first != "timeformat":
                    raise each.error("a semicolon is missing")
            case _:
                raise each.error("BIRD 2 has no such statement")
    return file


def _protocol(protocol: Protocol, options: list[Statement]) -> Protocol:
    for each in options:
        match each.words:
            case [word] | [word, "multicast"] if word in _FAMILIES:
                family = _FAMILIES[word]
                channel = protocol.channels.setdefault(family, default_channel(family))
                if len(each.words) == 1:
                    _read_channel(channel, each)
                elif protocol.kind != "bgp":
                    raise each.error()
            case ["import" | "export", *_] if protocol.kind != "pipe":
                raise each.error(
                    "outside a channel it is BIRD 1's, and only BIRD 2's files are read"
                )
            case ["disabled", *switch]:
                protocol.runs = not each.switch(switch)
            case ["description", _] | ["debug" | "mrtdump", _] | ["debug" | "mrtdump"]:
                pass
            case _:
                protocol.options.append(each)
    vrf = protocol.last("vrf")
    protocol.runs &= vrf is None or vrf.words == ["vrf", "default"]
    return protocol


def default_channel(family: Family) -> Channel:
    return Channel(f"master{family.value}")


def _read_channel(channel: Channel, statement: Statement) -> None:
    for each in statement.block:
        match each.words:
            case ["table", name]:
                channel.table = name
            case ["import", "all" | "none" | "filter" | "where", *_]:
                channel.imports = each
            case ["export", "all" | "none" | "filter" | "where", *_]:
                channel.exports = each
            case ["debug", *_] | ["import", "keep", "filtered", *_]:
                pass
            case _:
                channel.others.append(each)
