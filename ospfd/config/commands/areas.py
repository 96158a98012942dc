"""Areas: stubs, NSSAs, ranges, filters and virtual links."""

from collections.abc import Iterator

from ospfd.config.arguments import format_area, format_with_mask, name, number
from ospfd.config.commands import authentication, externals
from ospfd.config.commands.interfaces import LINK_TIMERS
from ospfd.config.dialects import Dialect
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import (
    BACKBONE,
    AreaConfig,
    AreaKind,
    AuthType,
    LinkSettings,
    Range,
    TranslatorRole,
)
from ospfd.config.table import ConfigTable, option, phrase
from ospfd.errors import UserError
from ospfd.net.ip import Prefix, format_address

_RANGE = f"range {externals.NETWORK} ; {{(advertise | not-advertise) | cost COST}}"
_ROLES = {f"translate-{role.value}": role for role in TranslatorRole}
_TIMERS = {
    "hello-interval": "HELLO",
    "dead-interval": "DEAD",
    "retransmit-interval": "RETRANSMIT",
    "transmit-delay": "DELAY",
}
_NSSA_OPTIONS = (
    *("no-summary", "no-redistribution", "default-information-originate", "suppress-fa"),
    *("translate", *_ROLES),
)

table = ConfigTable(
    "Areas",
    Mode.ROUTER,
    words={
        **authentication.WORDS,
        **externals.WORDS,
        "advertise": "Announce the range (default)",
        "area": "An OSPF area",
        "cost": "Announce this cost instead of the highest within the range",
        "dead-interval": "The silence after which the neighbor is down (default 40)",
        "default-information-originate": "Announce a type-7 default route",
        "hello-interval": "The time between Hellos (default 10)",
        "export-list": "Filter this area's prefixes as they are sent into others",
        "import-list": "Filter the summaries sent into this area",
        "in": "Filter the summaries sent into this area",
        "no-redistribution": "Keep this router's own external routes out of the area",
        "no-summary": "Send no summaries into the area, but for a default route",
        "out": "Filter this area's prefixes as they are sent into others",
        "prefix": "Filter with a prefix list",
        "retransmit-interval": "The wait for an acknowledgment (default 5)",
        "suppress-fa": "Clear the forwarding address when translating",
        "translate": "Translation of type-7 LSAs",
        "translate-always": "Always translate type-7 LSAs",
        "translate-candidate": "Translate type-7 LSAs if elected (default)",
        "translate-never": "Never translate type-7 LSAs",
        "transmit-delay": "The age that an LSA gains on this link (default 1)",
        "type7": "Type-7 LSAs into type-5",
        "type7 always": "Always translate",
    },
    arguments={
        **authentication.ARGUMENTS,
        **externals.ARGUMENTS,
        **LINK_TIMERS,
        "ACL": name("the access list's name or number"),
        "COST": number(0, 0xFFFFFE, "the cost"),
        "LIST": name("the prefix list's name"),
    },
)


@table.command("area AREA stub [no-summary]", "Keep external routes out of the area")
def stub(draft: Draft, args: Args) -> None:
    area = _area_made(AreaKind.STUB, draft, args, partly="no-summary" in args)
    if area.no_summary and draft.is_file and not (args.negated or "no-summary" in args):
        if draft.dialect is Dialect.IOS:
            return
        draft.remarks.append('it replaces the earlier line\'s "no-summary"')
    if area.kind is AreaKind.STUB:
        area.no_summary = args.value("no-summary", False)


@table.command(
    "area AREA nssa {no-summary | no-redistribution"
    f" | default-information-originate {{{externals.OPTIONS}}}"
    f" | ({' | '.join(_ROLES)}) | suppress-fa | translate type7 [always]}}",
    "Make it a not-so-stubby area (RFC 3101); options add up, and no removes those named",
)
def nssa(draft: Draft, args: Args) -> None:
    area = _area_made(AreaKind.NSSA, draft, args, partly=bool(args.choice(_NSSA_OPTIONS)))
    if area.kind is not AreaKind.NSSA:
        return
    on = not args.negated
    if "no-summary" in args:
        area.no_summary = on
    if "no-redistribution" in args:
        area.nssa_no_redistribution = on
    if "suppress-fa" in args:
        area.suppress_fa = on
    if "default-information-originate" in args:
        old = area.nssa_default
        area.nssa_default = externals.redistribution_of(draft, args, old) if on else None
    if role := "translate-always" if "always" in args else args.choice(_ROLES):
        area.translator_role = _ROLES[role] if on else TranslatorRole.CANDIDATE


def _area_made(kind: AreaKind, draft: Draft, args: Args, *, partly: bool) -> AreaConfig:
    """Give the area its kind. A ``no`` form that names options (`partly`) leaves the kind."""
    area = draft.area(args["AREA"])
    if args.negated:
        if area.kind is kind and not partly:
            area.kind, area.no_summary = AreaKind.NORMAL, False
            area.translator_role, area.nssa_default = TranslatorRole.CANDIDATE, None
            area.suppress_fa = area.nssa_no_redistribution = False
    elif args["AREA"] == BACKBONE:
        raise UserError("the backbone cannot be a stub area or an NSSA")
    elif area.kind not in (AreaKind.NORMAL, kind):
        undo = f"no area {format_area(args['AREA'])} {area.kind.value}"
        raise UserError(f'an area is either a stub or an NSSA (first "{undo}")')
    elif area.virtual_links:
        raise UserError("a virtual link crosses this area (RFC 2328 §15)")
    else:
        area.kind = kind
    return area


@table.command(
    "area AREA default-cost ; COST",
    "Set the cost of the default route of a stub or NSSA (default 1)",
)
def default_cost(draft: Draft, args: Args) -> None:
    draft.area(args["AREA"]).default_cost = args.value("COST", AreaConfig.default_cost)


@table.command(
    "area AREA authentication [message-digest]",
    "Authenticate on the area's interfaces, unless they say otherwise",
)
def area_authentication(draft: Draft, args: Args) -> None:
    kind = AuthType.CRYPTOGRAPHIC if "message-digest" in args else AuthType.SIMPLE
    draft.area(args["AREA"]).auth_type = AuthType.NULL if args.negated else kind


@table.command(f"area AREA nssa {_RANGE}", "Translate the type-7 LSAs in this range into one")
@table.command(f"area AREA {_RANGE}", "Summarize the area's prefixes in this range")
def area_range(draft: Draft, args: Args) -> None:
    area = draft.area(args["AREA"])
    ranges = area.nssa_ranges if "nssa" in args else area.ranges
    if args.negated:
        ranges.pop(externals.prefix_of(args), None)
    else:
        new = Range("not-advertise" not in args, args.get("COST"))
        externals.set_range(draft, ranges, externals.prefix_of(args), new)


@table.command("area AREA filter-list prefix LIST (in | out)", "Filter summaries")
def filter_list(draft: Draft, args: Args) -> None:
    area, field = draft.area(args["AREA"]), "filter_in" if "in" in args else "filter_out"
    draft.note_replaced("prefix list", getattr(area, field), args.value("LIST"))
    setattr(area, field, args.value("LIST"))


@table.command(
    "area AREA (import-list | export-list) ; ACL", "Filter summaries with an access list"
)
def import_or_export_list(draft: Draft, args: Args) -> None:
    area, field = (
        draft.area(args["AREA"]),
        "import_list" if "import-list" in args else "export_list",
    )
    draft.note_replaced("access list", getattr(area, field), args.value("ACL"))
    setattr(area, field, args.value("ACL"))


@table.command(
    f"area AREA virtual-link ROUTER-ID {{{' | '.join(map(' '.join, _TIMERS.items()))}"
    f" | authentication {authentication.METHOD}}} [authentication-key {authentication.SECRET}"
    f" | message-digest-key KEY-ID md5 {authentication.SECRET}]",
    "Join the backbone across this area; options add up, and no removes those named",
)
def virtual_link(draft: Draft, args: Args) -> None:
    area = draft.area(args["AREA"])
    if args.negated:
        link = area.virtual_links.get(args["ROUTER-ID"], LinkSettings())
        if not args.choice((*_TIMERS, "authentication", "authentication-key", "KEY-ID")):
            area.virtual_links.pop(args["ROUTER-ID"], None)
    elif args["AREA"] == BACKBONE or area.kind is not AreaKind.NORMAL:
        raise UserError("a virtual link cannot cross the backbone, a stub area or an NSSA")
    else:
        link = area.virtual_links.setdefault(args["ROUTER-ID"], LinkSettings())
    for keyword, argument in _TIMERS.items():
        if keyword in args:
            field = keyword.replace("-", "_")
            setattr(link, field, args.value(argument, getattr(LinkSettings, field)))
    authentication.edit_authentication(draft, link.authentication, args)


@table.undoes(
    "area AREA virtual-link ROUTER-ID"
    f" ({' | '.join(_TIMERS)} | authentication-key | message-digest-key KEY-ID)",
    "Remove an option of a virtual link",
)
def virtual_link_option(draft: Draft, args: Args) -> None:
    virtual_link(draft, args)


@table.undoes("area AREA", "Remove every setting of the area")
def no_area(draft: Draft, args: Args) -> None:
    draft.ospf.areas.pop(args["AREA"], None)


@table.shows
def show_areas(draft: Draft) -> Iterator[str]:
    for area_id, area in sorted(draft.ospf.areas.items()):
        yield from (f"area {format_area(area_id)} {each}" for each in _phrases_of(area))


def _phrases_of(area: AreaConfig) -> Iterator[str]:
    if area.kind is not AreaKind.NORMAL:
        default, role = area.nssa_default, area.translator_role
        yield phrase(
            area.kind.value,
            area.no_summary and "no-summary",
            area.nssa_no_redistribution and "no-redistribution",
            role is not TranslatorRole.CANDIDATE and f"translate-{role.value}",
            area.suppress_fa and "suppress-fa",
            default and "default-information-originate",
            default and externals.format_redistribution(default),
        )
    if area.default_cost != AreaConfig.default_cost:
        yield f"default-cost {area.default_cost}"
    if area.auth_type is not AuthType.NULL:
        yield phrase(
            "authentication", area.auth_type is AuthType.CRYPTOGRAPHIC and "message-digest"
        )
    yield from _range_phrases("range", area.ranges)
    yield from _range_phrases("nssa range", area.nssa_ranges)
    for direction, prefix_list in (("in", area.filter_in), ("out", area.filter_out)):
        if prefix_list:
            yield f"filter-list prefix {prefix_list} {direction}"
    yield from filter(
        None, [option("import-list", area.import_list), option("export-list", area.export_list)]
    )
    for far_end, link in area.virtual_links.items():
        start = f"virtual-link {format_address(far_end)}"
        yield phrase(start, *_timer_phrases(link))
        for each in authentication.authentication_phrases(link.authentication):
            yield f"{start} {each}"


def _range_phrases(keyword: str, ranges: dict[Prefix, Range]) -> Iterator[str]:
    for prefix, each in ranges.items():
        hidden = not each.advertise and "not-advertise"
        yield phrase(keyword, format_with_mask(prefix), hidden, option("cost", each.cost))


def _timer_phrases(link: LinkSettings) -> Iterator[str]:
    for keyword, argument in _TIMERS.items():
        field = keyword.replace("-", "_")
        if getattr(link, field) != getattr(LinkSettings, field):
            yield f"{keyword} {LINK_TIMERS[argument].format(getattr(link, field))}"
