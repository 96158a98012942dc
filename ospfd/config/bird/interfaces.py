"""BIRD's ``interface`` definitions, as sections of ours.

In BIRD the first definition that matches a device gives it all its settings. Here each setting
comes from the most specific section that has it. So every name and pattern gets a section with the
definition that wins there, which also undoes what the wider patterns would add.
"""

from dataclasses import dataclass, field
from itertools import combinations

from ospfd.config.bird import keys
from ospfd.config.bird.filters import prefix_in
from ospfd.config.bird.output import Output
from ospfd.config.bird.patterns import Selector, clauses_of, covers, cross, selects
from ospfd.config.bird.protocols import Protocol
from ospfd.config.bird.syntax import Statement
from ospfd.config.model import ProcessKey
from ospfd.config.table import option, phrase
from ospfd.net import ip

LOOPBACK = "lo"
_DEFAULTS = {"cost": 10, "hello": 10, "dead count": 4, "poll": 20}
_NUMBERED = {
    "cost": "cost",
    "hello": "hello-interval",
    "dead": "dead-interval",
    "retransmit": "retransmit-interval",
    "transmit delay": "transmit-delay",
    "priority": "priority",
}
_TYPES = {
    **dict.fromkeys(("broadcast", "bcast"), "broadcast"),
    **dict.fromkeys(("pointopoint", "ptp"), "point-to-point"),
    **dict.fromkeys(("nonbroadcast", "nbma"), "non-broadcast"),
    **dict.fromkeys(("pointomultipoint", "ptmp"), "point-to-multipoint non-broadcast"),
}
_UNDOING = {
    "authentication": "{} authentication null",
    "authentication-key": "",
    "bfd": "{} bfd disable",
    "cost": "{} cost auto",
    "network": "{} network auto",
    "passive": "no {} passive",
    "priority": "{} priority 1",
    "retransmit-interval": "{} retransmit-interval 5",
    "shutdown": "no {} shutdown",
    "transmit-delay": "{} transmit-delay 1",
}
_MILLISECONDS = {"s": 1000, "ms": 1, "us": 0.001}


@dataclass
class Definition:
    """An ``interface`` or a ``virtual link`` statement of an area."""

    statement: Statement
    process: ProcessKey
    area: str
    instance: int | None
    clauses: list[Selector] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    """What follows ``ip ospf`` in each line."""
    neighbors: list[str] = field(default_factory=list)
    bfd: bool = False

    @property
    def is_by_prefix(self) -> bool:
        return any(each.prefix for each in self.clauses)


def read_options(output: Output, definition: Definition) -> None:
    numbers, neighbors, chosen = {}, [], {}
    options = definition.statement.block
    for each in options:
        match each.words:
            case _ if keys.is_about_keys(each):
                pass
            case ["neighbors"]:
                neighbors += each.block
            case _ if each.body is not None:
                raise each.error()
            case [*words, number] if " ".join(words) in (*_NUMBERED, *_DEFAULTS):
                numbers[" ".join(words)] = each.number(number)
            case ["type", kind] if kind in _TYPES:
                chosen["type"] = f"network {_TYPES[kind]}"
            case ["stub", *switch]:
                chosen["stub"] = "passive" * each.switch(switch)
            case ["bfd", *switch]:
                definition.bfd = each.switch(switch)
            case ["ttl", "security", "tx", "only"]:
                chosen["ttl"] = "ttl-security hops 255"  # which takes any TTL
            case ["ttl", "security", *switch]:
                chosen["ttl"] = "ttl-security" * each.switch(switch)
            case _:
                _do_without(output, each)
    unstated = [word for word in ("cost", "hello") if word not in numbers]
    output.defaults += (
        f"{_NUMBERED[word]} {_DEFAULTS[word]}, where none is set" for word in unstated
    )
    numbers = _DEFAULTS | numbers
    numbers.setdefault("dead", numbers["dead count"] * numbers["hello"])
    definition.settings = [
        *filter(None, chosen.values()),
        *(f"{ours} {numbers[theirs]}" for theirs, ours in _NUMBERED.items() if theirs in numbers),
        *keys.authentication_of(output, options, definition.process.version),
    ]
    for each in neighbors:
        if not each.words or each.words[1:] not in ([], ["eligible"]):
            raise each.error()
        if "non-broadcast" in chosen.get("type", ""):
            priority = len(each.words) - 1
            line = f"neighbor {each.words[0]} priority {priority} poll-interval {numbers['poll']}"
            definition.neighbors.append(line)


def _do_without(output: Output, option: Statement) -> None:
    match option.words:
        case (
            ["wait", _] | ["rx", "buffer", _] | ["tx", "length" | "class" | "dscp" | "priority", _]
        ):
            output.leave_out(option)
        case ["link", "lsa", "suppression", *switch] | ["ptp", "netmask" | "address", *switch]:
            option.switch(switch)
            output.leave_out(option)
        case ["check", "link", *switch]:
            if not option.switch(switch):
                output.warn(option, "ospfd always follows the device's carrier")
        case ["strict", "nonbroadcast", *switch]:
            if option.switch(switch):
                output.warn(option, "ospfd also answers a router that is not listed")
        case ["real", "broadcast", "no" | "off"] | ["ecmp", "weight", "1"]:
            pass
        case _:
            raise option.error()


def write_sections(output: Output, definitions: list[Definition], bfd: list[Protocol]) -> None:
    """`definitions` are those of one version and family, in the order of the file."""
    sessions = [
        (each, clauses_of(each))
        for protocol in bfd
        for each in protocol.options
        if each.words[:1] == ["interface"] and any(each.bfd for each in definitions)
    ]
    selections = [*((each.statement, each.clauses) for each in definitions), *sessions]
    origins = {clause.pattern: origin for origin, clauses in selections for clause in clauses}
    if any(covers(each, LOOPBACK) for each in origins):
        origins.setdefault(LOOPBACK, definitions[0].statement)
    _refuse_prefixes(definitions, sessions)
    winners = {pattern: _winner(definitions, pattern) for pattern in origins}
    for one, other in combinations(origins, 2):
        if cross(one, other) and winners[one] is not winners[other]:
            raise origins[other].error(f"a device may match both {one} and {other} (name it)")
    settings: dict[str, list[str]] = {}
    for pattern, winner in winners.items():
        settings[pattern] = _settings(output, winner, pattern) if winner else []
        if winner and winner.bfd and bfd:
            session = next((each for each, clauses in sessions if selects(clauses, pattern)), None)
            settings[pattern].append(f"bfd profile {_profile(output, session or bfd[0].heading)}")
        elif winner and winner.bfd:
            output.warn(winner.statement, "there is no BFD protocol, so BFD stays off, as in BIRD")
    wider = {p: [each for each in origins if each != p and covers(each, p)] for p in origins}
    for pattern, winner in winners.items():
        if winner is None and any(winners[each] for each in wider[pattern]):
            settings[pattern] = ["shutdown"]
    start = _start_of(definitions[0].process)
    # Of two patterns that spell out as many characters, ospfd prefers the earlier.
    for pattern in sorted(origins, key=lambda each: -len(wider[each])):
        lines = [f"{start} {each}" for each in settings[pattern]]
        if winner := winners[pattern]:
            inherited = {each.split()[0] for wide in wider[pattern] for each in settings[wide]}
            for word in sorted(inherited - {each.split()[0] for each in settings[pattern]}):
                if word not in _UNDOING and "passive" not in settings[pattern]:
                    raise winner.statement.error(f"{pattern} would inherit a pattern's {word}")
                lines.append(_UNDOING.get(word, "").format(start))
            if not winner.is_by_prefix:
                lines.append(_area_line(winner))
            elif any(
                (outer := winners[each]) and not outer.is_by_prefix for each in wider[pattern]
            ):
                raise winner.statement.error(f"{pattern} would inherit a pattern's area")
        if lines:
            origin = winner.statement if winner else origins[pattern]
            output.write(origin, f"interface {pattern}", *filter(None, lines))


def networks_of(definitions: list[Definition]) -> list[tuple[Definition, str]]:
    """A ``network`` line for each prefix that no earlier one hides."""
    found: dict[ip.Prefix, Definition] = {}
    for each in definitions:
        for prefix in (prefix_in(each.statement, c.prefix) for c in each.clauses if c.prefix):
            if not any(ip.covers(earlier, prefix) for earlier in found):
                found[prefix] = each
    return [(each, f"network {ip.format_prefix(p)} area {each.area}") for p, each in found.items()]


def _refuse_prefixes(
    definitions: list[Definition], sessions: list[tuple[Statement, list[Selector]]]
) -> None:
    """``network`` chooses only an area, so the settings go to every device that is not named."""
    first = next((at for at, each in enumerate(definitions) if each.is_by_prefix), len(definitions))
    for each in definitions[first:]:
        model = definitions[first]
        is_alike = (each.process, each.settings, each.bfd) == (
            model.process,
            model.settings,
            model.bfd,
        )
        if not is_alike or not all(clause.includes and clause.prefix for clause in each.clauses):
            raise each.statement.error(
                "interfaces that are chosen by prefix must come last, and have the same options"
            )
    for statement, clauses in sessions:
        if any(each.prefix for each in clauses):
            raise statement.error("BFD's interfaces can be chosen only by name")


def _winner(definitions: list[Definition], pattern: str) -> Definition | None:
    matches = [each for each in definitions if selects(each.clauses, pattern)]
    for each in matches:
        if (each.process, each.instance) != (matches[0].process, matches[0].instance):
            raise each.statement.error(f"{pattern} can be in only one instance of each family")
    return matches[0] if matches else None


def _settings(output: Output, definition: Definition, pattern: str) -> list[str]:
    """BIRD announces a host's address at cost 0, which ospfd does only on a loopback device."""
    timers = [each for each in definition.settings if each.startswith(("hello-", "dead-"))]
    if pattern == LOOPBACK:
        return ["network point-to-point", "passive", *timers]
    if "passive" in definition.settings:
        output.warn(definition.statement, "a /32 or a /128 has the interface's cost here, not 0")
    if definition.process.version == 2:
        return list(definition.settings)
    instance = option("instance-id", definition.instance)
    return [*definition.settings, *definition.neighbors, *filter(None, [instance])]


def _start_of(process: ProcessKey) -> str:
    return "ip ospf" if process.version == 2 else f"ospfv3 {str(process.family).lower()}"


def _area_line(definition: Definition) -> str:
    process = definition.process
    if process.version == 2:
        return phrase("ip ospf", process.number, "area", definition.area)
    return f"ospfv3 {process.id} {str(process.family).lower()} area {definition.area}"


def _profile(output: Output, session: Statement) -> str:
    """Write the profile for one of BFD's ``interface`` statements, or else for its defaults."""
    intervals, multiplier = {"rx": 10, "tx": 100}, 5
    for each in session.block if session.words[0] == "interface" else ():
        match each.words:
            case ["interval", number, unit] if unit in _MILLISECONDS:
                intervals = dict.fromkeys(
                    intervals, round(each.number(number) * _MILLISECONDS[unit])
                )
            case ["min", "rx" | "tx" as way, "interval", number, unit] if unit in _MILLISECONDS:
                intervals[way] = round(each.number(number) * _MILLISECONDS[unit])
            case ["multiplier", number]:
                multiplier = each.number(number)
            case ["idle", "tx", "interval", _, _] | ["passive", *_] | ["authentication", "none"]:
                output.leave_out(each)
            case _:
                raise each.error()
    name = f"BFD-{intervals['tx']}-{intervals['rx']}-{multiplier}"
    line = f"interval min-tx {intervals['tx']} min-rx {intervals['rx']} multiplier {multiplier}"
    output.write(session, "bfd", f"profile {name}", line)
    return name
