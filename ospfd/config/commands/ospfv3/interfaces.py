"""OSPFv3 on an interface: OSPFv2's ``ip ospf`` commands under other first words, and its own."""

from collections.abc import Iterator

from ospfd.config.arguments import ArgumentKind, format_area, number, rest_of_line
from ospfd.config.commands import addresses, authentication, bfd, interfaces
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import (
    Authentication,
    AuthType,
    InterfaceOspf,
    Key,
    LineScope,
    ProcessKey,
    Spelling,
    StaticNeighbor,
)
from ospfd.config.passwords import format_secret
from ospfd.config.table import ConfigTable, Edit, option, phrase
from ospfd.errors import UserError
from ospfd.net.ip import Family, format_address, host_prefix, is_link_local, parse_address

NO_IPSEC = "IPsec is not supported (use the authentication trailer of RFC 7166, with a key chain)"
NO_MD5 = "RFC 7166 has no MD5 (use hmac-sha-256)"
WORDS = {
    "ipv4": "IPv4",
    "ipv6": "IPv6",
    "ipv6 ospf": "OSPFv3, as IOS spells it",
    "ospf6": "OSPFv3, as FRR spells it",
    "ospfv3": "OSPFv3, as IOS spells it with address families",
    "ipsec": "Not supported",
    "encryption": "Not supported",
}
IPSEC = "(authentication | encryption) ipsec ; [REST]"
REST = rest_of_line("anything")

_OSPFV2 = f"{Spelling.OSPFV2.value} "
_START = "(ipv6 (ospf6 | ospf) | ospfv3 [PROCESS] [ipv4 | ipv6])"
_SHARED = (addresses.interface, interfaces.ospf, bfd.interface)
_OSPFV2_ONLY = frozenset({"area", "ADDRESS", "minimal", "dmvpn"})


def family_named(args: Args) -> Family | None:
    return Family.IPV4 if "ipv4" in args else Family.IPV6 if "ipv6" in args else None


def _scope_of(args: Args) -> LineScope:
    if "ospfv3" in args:
        # An area line names the process that the interface joins, and is for no process alone.
        number = None if "area" in args else args.get("PROCESS")
        return LineScope(Spelling.FAMILIES, family_named(args), number)
    return LineScope(Spelling.FRR if "ospf6" in args else Spelling.IOS)


def _scoped(edit: Edit) -> Edit:
    def edit_scope(draft: Draft, args: Args) -> None:
        draft.scope = _scope_of(args)
        try:
            edit(draft, args)
        finally:
            draft.scope = None

    return edit_scope


def _respell(pattern: str) -> str | None:
    return f"{_START} {pattern.removeprefix(_OSPFV2)}" if pattern.startswith(_OSPFV2) else None


def _link_local(text: str) -> int:
    address = parse_address(text, Family.IPV6)
    if not is_link_local(host_prefix(address)):
        raise ValueError("a neighbor is named by its link-local address, in fe80::/10")
    return address


table = ConfigTable(
    "OSPFv3 on an interface",
    Mode.INTERFACE,
    words={
        **authentication.WORDS,
        **WORDS,
        **{each: each.upper() for each in authentication.ALGORITHMS[1:]},
        "authentication": "Authenticate packets with a trailer (RFC 7166)",
        "hash-algo": "The digest",
        "instance": "The instance ID",
        "key": "The key",
        "key-id": "The ID that names the key in packets",
        "keychain": authentication.WORDS["key-chain"],
        "md5": "Not supported",
        "poll-interval": "The time between Hellos while it is down (default 120)",
        "priority": "Its priority until it is heard (default 0)",
    },
    arguments={
        **authentication.ARGUMENTS,
        "INSTANCE": number(0, 255, "the instance ID"),
        "KEY-ID": number(0, 65535, "the key ID"),
        "LINK-LOCAL": ArgumentKind("X:X::X:X", "Link-local address", _link_local),
        "PRIORITY": number(0, 255, "the priority"),
        "REST": REST,
        "SECONDS": number(1, 65535, "the poll interval in seconds"),
    },
)


@table.command(
    "ipv6 ospf6 area ; AREA",
    "Run OSPFv3 on the interface, for one address family",
    "ipv6 ospf [PROCESS] area ; AREA [instance INSTANCE]",
    "ospfv3 PROCESS (ipv4 | ipv6) area ; AREA [instance INSTANCE]",
)
@_scoped
def area(draft: Draft, args: Args) -> None:
    scope, scopes = _scope_of(args), draft.interface.ospfv3
    for each in draft.interface.settings_for(ProcessKey(3, scope.family or Family.IPV6)):
        if each.area not in (None, args.get("AREA")) and draft.is_file and not args.negated:
            draft.remarks.append(
                f"it takes the interface out of area {format_area(each.area or 0)}"
            )
        each.area = each.process_id = None
    if scope.spelling is Spelling.IOS and "PROCESS" in args and LineScope(Spelling.FRR) in scopes:
        scopes[scope] = scopes.pop(
            LineScope(Spelling.FRR)
        )  # FRR's line has no place for the number
    settings = draft.settings
    settings.area, settings.process_id = args.value("AREA"), args.value("PROCESS")
    if "INSTANCE" in args:
        settings.instance_id = args.value("INSTANCE")


@table.command(
    f"{_START} instance-id ; INSTANCE",
    "Tell this instance from others on the link (default 0 for IPv6, 64 for IPv4)",
)
@_scoped
def instance_id(draft: Draft, args: Args) -> None:
    draft.settings.instance_id = args.value("INSTANCE")


@table.command(
    f"{_START} neighbor LINK-LOCAL ; {{priority PRIORITY | poll-interval SECONDS}}",
    "Name a neighbor on a non-broadcast network",
)
@_scoped
def neighbor(draft: Draft, args: Args) -> None:
    neighbors, address = draft.settings.neighbors, args["LINK-LOCAL"]
    if args.negated:
        neighbors.pop(address, None)
    else:
        neighbors[address] = StaticNeighbor(
            args.get("PRIORITY", StaticNeighbor.priority),
            args.get("SECONDS", StaticNeighbor.poll_interval),
        )


@table.command(
    f"{_START} authentication ; (null | (key-chain | keychain) CHAIN | key-id KEY-ID"
    f" hash-algo ({' | '.join(authentication.ALGORITHMS)}) key {authentication.SECRET})",
    "Authenticate with a key chain or one key, or not at all, whatever the area uses",
)
@_scoped
def authenticate(draft: Draft, args: Args) -> None:
    new = Authentication()
    if not args.negated:
        if "md5" in args:
            raise UserError(NO_MD5)
        new.type = AuthType.NULL if "null" in args else AuthType.CRYPTOGRAPHIC
        new.key_chain = args.get("CHAIN")
        if algorithm := args.choice(authentication.ALGORITHMS):
            new.digest_keys[args["KEY-ID"]] = Key(args.get("SECRET") or args["OBSCURED"], algorithm)
    draft.settings.authentication = new


@table.command(f"{_START} {IPSEC}", "Refused, since IPsec is not supported")
def ipsec(draft: Draft, args: Args) -> None:
    if not args.negated:
        raise UserError(NO_IPSEC)


@table.command("ipv6 ospf6 p2p-p2mp ; [REST]", "Refused, since it is not supported")
def p2p_p2mp(draft: Draft, args: Args) -> None:
    if not args.negated:
        raise UserError("FRR's p2p-p2mp options are not supported")


@table.undoes(f"{_START} unsupported", "Forget the file's lines that keep OSPFv3 off the interface")
def forget_unobeyed(draft: Draft, args: Args) -> None:
    for section in draft.section.each():
        for settings in draft.config.interfaces[section.name].ospfv3.values():
            settings.unobeyed = []


@table.shows
def show_scopes(draft: Draft) -> Iterator[str]:
    for scope, settings in list(draft.interface.ospfv3.items()):
        own = Draft(draft.config, draft.section)
        own.scope = scope
        for show in (show for shared in _SHARED for show in shared.printers):
            yield from (str(line).replace(_OSPFV2, f"{scope} ", 1) for line in show(own))
        yield from _own_lines(scope, settings)
        yield from settings.unobeyed


def _own_lines(scope: LineScope, settings: InterfaceOspf) -> Iterator[str]:
    is_frr, keys = scope.spelling is Spelling.FRR, settings.authentication
    instance = settings.instance_id
    if instance is not None and (is_frr or settings.area is None):
        yield f"{scope} instance-id {instance}"
    if settings.area is not None:
        start, area_id = scope._replace(number=settings.process_id), format_area(settings.area)
        yield phrase(str(start), "area", area_id, not is_frr and option("instance", instance))
    for address, each in settings.neighbors.items():
        yield phrase(
            f"{scope} neighbor {format_address(address)}",
            option("priority", each.priority, StaticNeighbor.priority),
            option("poll-interval", each.poll_interval, StaticNeighbor.poll_interval),
        )
    if keys.type is AuthType.NULL:
        yield f"{scope} authentication null"
    if keys.key_chain:
        yield f"{scope} authentication {'keychain' if is_frr else 'key-chain'} {keys.key_chain}"
    for key_id, key in keys.digest_keys.items():
        secret = format_secret(key.secret)
        yield f"{scope} authentication key-id {key_id} hash-algo {key.algorithm} key {secret}"


DERIVED = [each.derived(Mode.INTERFACE, _respell, _scoped, _OSPFV2_ONLY, {}) for each in _SHARED]
for derived in DERIVED:
    derived.words |= WORDS
