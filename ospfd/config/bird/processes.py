"""Translates each ``protocol ospf`` into a process. The defaults are those of BIRD's manual."""

from collections.abc import Sequence

from ospfd.config.bird.exports import Exports
from ospfd.config.bird.interfaces import Definition, networks_of, read_options, write_sections
from ospfd.config.bird.output import Output
from ospfd.config.bird.patterns import clauses_of
from ospfd.config.bird.protocols import BirdFile, Protocol, default_channel, read_file
from ospfd.config.bird.syntax import Include, Statement, is_number, read_tokens
from ospfd.config.model import ProcessKey
from ospfd.config.table import phrase
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, Family, format_address

_PATHS = 16
_DEFAULT_COST = 1000
_TRANSLATED = ("bfd", "device", "direct", "kernel", "ospf", "static")


def translate(text: str, name: str, include: Include | None) -> Output:
    """Raises UserError with the place of the first statement that cannot be expressed."""
    file, output = read_file(read_tokens(text, name, include)), Output()
    kinds: dict[ProcessKey, list[Protocol]] = {}
    for each in file.protocols:
        if not each.runs or each.kind not in _TRANSLATED:
            cause = "it is not OSPF" if each.runs else "it is disabled, or in a VRF"
            output.left_out.append(each.heading.message(cause))
        elif each.kind == "ospf":
            kinds.setdefault(_kind_of(each), []).append(each)
    if not kinds:
        raise UserError(f'{name}: there is no "protocol ospf" that ospfd can run')
    for kind, protocols in kinds.items():
        definitions = []
        for number, each in enumerate(protocols, 1):
            key = kind._replace(number=number if kind.version == 3 or len(protocols) > 1 else None)
            definitions += _ProcessWriter(output, file, each, key).write()
        if definitions:
            write_sections(output, definitions, file.running("bfd"))
    tables = {c.table for each in file.running("ospf") for c in each.channels.values()}
    for each in file.running("static"):
        if not any(channel.table in tables for channel in each.channels.values()):
            output.left_out.append(each.heading.message("it is not on a table of OSPF's"))
    return output


def _kind_of(ospf: Protocol) -> ProcessKey:
    version = 3 if "v3" in ospf.heading.words else 2
    family = next(iter(ospf.channels), Family.IPV4 if version == 2 else Family.IPV6)
    ospf.channels.setdefault(family, default_channel(family))
    if len(ospf.channels) > 1 or (version, family) == (2, Family.IPV6):
        raise ospf.heading.error("it needs one channel, and for OSPFv2 that of IPv4")
    return ProcessKey(version, family)


def _dotted(statement: Statement, word: str) -> str:
    """BIRD takes a number for any ID."""
    if is_number(word) and int(word) <= ALL_ONES:
        return format_address(int(word))
    if word.count(".") != 3 or not word[0].isdecimal():
        raise statement.error("an ID is expected, or a constant that is defined above")
    return word


class _ProcessWriter:
    """Writes one process. `translate` owns it."""

    def __init__(self, output: Output, file: BirdFile, ospf: Protocol, key: ProcessKey) -> None:
        self._output, self._file, self._ospf, self._key = output, file, ospf, key
        self._headings = [phrase("router ospf", key.number)]
        if key.version == 3:
            family = str(key.family).lower()
            self._headings = [f"router ospfv3 {key.id}", f"address-family {family} unicast"]
        line = ospf.last("instance", "id")
        self._instance = line.number(line.words[-1]) if line else None
        self._definitions: list[Definition] = []

    def write(self) -> list[Definition]:
        """Returns its interfaces, whose sections it may share with other processes."""
        ospf = self._ospf
        self._say_defaults(ospf.heading, "ospf abr-type standard", f"maximum-paths {_PATHS}")
        router_id = ospf.last("router", "id") or self._file.router_id
        if router_id is None or "from" in router_id.words:
            self._output.warn(
                router_id or ospf.heading,
                'ospfd may choose another router ID than BIRD did (add "router-id")',
            )
        else:
            self._say(router_id, f"router-id {_dotted(router_id, router_id.words[-1])}")
        for each in ospf.options:
            self._write_option(each)
        for definition, line in networks_of(self._definitions):
            self._say(definition.statement, line)
        Exports(self._output, self._file, ospf, self._headings).write()
        return self._definitions

    def _say(self, origin: Statement, *lines: str) -> None:
        self._output.write(origin, *self._headings, *lines)

    def _say_defaults(self, origin: Statement, *lines: str) -> None:
        self._say(origin, *lines)
        self._output.defaults += lines

    def _write_option(self, option: Statement) -> None:
        def say(switch: Sequence[str], *lines: str) -> None:
            self._say(option, *lines * option.switch(switch))

        match option.words:
            case ["area", area]:
                self._write_area(option, _dotted(option, area))
            case _ if option.body is not None:
                raise option.error()
            case ["rfc1583compat", *switch]:
                say(switch, *["compatible rfc1583"] * (self._key.version == 2))
            case ["stub", "router", *switch]:
                say(switch, "max-metric router-lsa administrative")
            case ["ecmp", *switch, "limit", limit]:
                self._say(
                    option, f"maximum-paths {option.number(limit) if option.switch(switch) else 1}"
                )
            case ["ecmp", *switch]:
                self._say(option, f"maximum-paths {_PATHS if option.switch(switch) else 1}")
            case ["graceful", "restart", "aware"] | ["graceful", "restart", "time", _]:
                pass
            case ["graceful", "restart", *switch] if option.switch(switch):
                time = self._ospf.last("graceful", "restart", "time")
                self._say(
                    option, phrase("graceful-restart", time and f"grace-period {time.words[-1]}")
                )
            case ["graceful", "restart", *_]:
                self._say(option, "no graceful-restart helper enable")
            case ["tick", _] | ["rfc5838"] | ["rfc5838", _]:
                self._output.leave_out(option)
            case ["merge", "external", *switch]:
                say(switch)
            case ["router", "id", _] | ["instance", "id", _] | ["vrf", "default"]:
                pass
            case _:
                raise option.error()

    def _write_area(self, statement: Statement, area: str) -> None:
        kind, cost, metric_type = None, _DEFAULT_COST, 1
        is_on = {"summary": False, "default nssa": False, "translator": False}
        for each in statement.block:
            match each.words:
                case ["interface" | "virtual", *_]:
                    self._read_definition(each, area)
                case ["networks" | "external" as word]:
                    for line in each.block:
                        self._write_range(line, phrase("area", area, word == "external" and "nssa"))
                case _ if each.body is not None:
                    raise each.error()
                case ["default" | "stub" as first, "cost" | "cost2" as word, number]:
                    cost, metric_type = each.number(number), 1 + (word == "cost2")
                    kind = "stub" if first == "stub" else kind
                case ["stub", *switch]:
                    kind = "stub" if each.switch(switch) else None
                case ["nssa"]:
                    kind = "nssa"
                case ["translator", "stability", _]:
                    self._output.leave_out(each)
                case ["summary" | "translator" as word, *switch]:
                    is_on[word] = each.switch(switch)
                case ["default", "nssa", *switch]:
                    is_on["default nssa"] = each.switch(switch)
                case _:
                    raise each.error()
        if kind is None:
            return
        lines = [phrase("area", area, kind, not is_on["summary"] and "no-summary")]
        is_border = sum(each.words[:1] == ["area"] for each in self._ospf.options) > 1
        if kind == "nssa" and is_border:  # BIRD then gives it none of its own external routes
            lines.append(f"area {area} nssa no-redistribution")
        if kind == "nssa" and is_on["translator"]:
            lines.append(f"area {area} nssa translate-always")
        if kind == "nssa" and is_border and is_on["summary"] and is_on["default nssa"]:
            default = f"default-information-originate metric {cost} metric-type {metric_type}"
            lines.append(f"area {area} nssa {default}")
        elif kind == "nssa" and is_on["summary"] and is_border:
            self._output.warn(statement, "as a border router, ospfd gives it a default route")
        self._say_defaults(statement, *lines, f"area {area} default-cost {cost}")

    def _write_range(self, line: Statement, start: str) -> None:
        if not line.words or line.words[1:] not in ([], ["hidden"]):
            raise line.error()
        self._say(
            line, phrase(start, "range", line.words[0], "hidden" in line.words and "not-advertise")
        )

    def _read_definition(self, statement: Statement, area: str) -> None:
        instance = self._instance
        if statement.words[-2:-1] == ["instance"]:
            instance = statement.number(statement.words[-1])
            statement = statement._replace(head=statement.head[:-2])
        if instance and self._key.version == 2:
            raise statement.error("OSPFv2 has no instance IDs here")
        definition = Definition(statement, self._key, area, instance)
        read_options(self._output, definition)
        match statement.words:
            case ["interface", *_]:
                definition.clauses = clauses_of(statement)
                self._definitions.append(definition)
                self._say(statement, *definition.neighbors * (self._key.version == 2))
            case ["virtual", "link", far_end] if not instance:
                start = f"area {area} virtual-link {_dotted(statement, far_end)}"
                settings = (each for each in definition.settings if not each.startswith("cost"))
                self._say(statement, *(f"{start} {each}" for each in settings))
            case _:
                raise statement.error()
