"""Authentication of interfaces and virtual links, and key chains."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from math import inf

from ospfd.config.arguments import ArgumentKind, name, number
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import Authentication, AuthType, Key
from ospfd.config.passwords import format_secret, reveal
from ospfd.config.table import ConfigTable, Heading
from ospfd.errors import UserError

MAX_SECRET = 255
ALGORITHMS = ("md5", "hmac-sha-1", "hmac-sha-256", "hmac-sha-384", "hmac-sha-512")
SECRET = "([0] SECRET | 7 OBSCURED)"
METHOD = "[message-digest | null | key-chain CHAIN]"

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_FIRST_YEAR, _LAST_YEAR = 1993, 2200


def _limited(secret: bytes) -> bytes:
    if len(secret) > MAX_SECRET:
        raise ValueError(f"a key has at most {MAX_SECRET} bytes")
    return secret


def _time_of_day(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]", text):
        raise ValueError("a time of day reads HH:MM:SS")
    return tuple(map(int, text.split(":")))


def _month(text: str) -> int:
    for month, full in enumerate(_MONTHS, 1):
        if len(text) >= 3 and full.startswith(text.lower()):
            return month
    raise ValueError("a date reads like Jan 31 2030 or 31 Jan 2030")


def _date_arguments(prefix: str) -> dict[str, ArgumentKind]:
    return {
        f"{prefix}TIME": ArgumentKind("HH:MM:SS", "Time of day in UTC", _time_of_day),
        f"{prefix}DAY": number(1, 31, "the day of the month"),
        f"{prefix}MONTH": ArgumentKind("MONTH", "Month, such as Jan", _month),
        f"{prefix}YEAR": number(_FIRST_YEAR, _LAST_YEAR, "the year"),
    }


WORDS = {
    "0": "A plain key follows",
    "7": "An obscured key follows",
    "authentication": "Authenticate packets; on its own, with a simple password",
    "authentication-key": "Set the simple password, of which 8 bytes count",
    "key-chain": "Use the keys of a key chain",
    "md5": "Keyed MD5",
    "message-digest": "Use the message digest keys",
    "message-digest-key": "Add an MD5 key, of which 16 bytes count",
    "null": "Use no authentication, whatever the area uses",
}
ARGUMENTS = {
    "CHAIN": name("the key chain's name"),
    "KEY-ID": number(0, 255, "the key ID"),
    "OBSCURED": ArgumentKind("HEX", "Type 7 key", lambda text: _limited(reveal(text))),
    "SECRET": ArgumentKind("WORD", "Key", lambda text: _limited(text.encode())),
}


def edit_authentication(draft: Draft, authentication: Authentication, args: Args) -> None:
    """Carry out whichever of the three settings the line holds."""
    secret = args.value("SECRET") or args.value("OBSCURED", b"")
    if "authentication" in args:
        authentication.type = None if args.negated else _type_of(args)
        authentication.key_chain = args.value("CHAIN")
    if "authentication-key" in args:
        authentication.password = secret
    if "message-digest-key" in args:
        if args.negated:
            authentication.digest_keys.pop(args["KEY-ID"], None)
        else:
            old = authentication.digest_keys.get(args["KEY-ID"])
            if draft.is_file and old and old.secret != secret:
                draft.remarks.append("it replaces the key of that ID, where IOS keeps the first")
            authentication.digest_keys[args["KEY-ID"]] = Key(secret)


def authentication_phrases(authentication: Authentication) -> Iterator[str]:
    if authentication.key_chain:
        yield f"authentication key-chain {authentication.key_chain}"
    elif authentication.type is not None:
        method = {AuthType.NULL: " null", AuthType.CRYPTOGRAPHIC: " message-digest"}
        yield "authentication" + method.get(authentication.type, "")
    if authentication.password:
        yield f"authentication-key {format_secret(authentication.password)}"
    for key_id, key in authentication.digest_keys.items():
        yield f"message-digest-key {key_id} md5 {format_secret(key.secret)}"


def _type_of(args: Args) -> AuthType:
    if "message-digest" in args or "key-chain" in args:
        return AuthType.CRYPTOGRAPHIC
    return AuthType.NULL if "null" in args else AuthType.SIMPLE


interface = ConfigTable("Authentication", Mode.INTERFACE, words=WORDS, arguments=ARGUMENTS)


@interface.command(
    f"ip ospf message-digest-key KEY-ID ; md5 {SECRET}",
    "Add an MD5 key; older keys are used beside it until every neighbor has it",
    f"ospf message-digest-key KEY-ID ; md5 {SECRET}",
)
@interface.command(
    f"ip ospf authentication-key ; {SECRET}",
    WORDS["authentication-key"],
    f"ospf authentication-key ; {SECRET}",
)
@interface.command(f"ip ospf authentication ; {METHOD}", WORDS["authentication"])
def interface_authentication(draft: Draft, args: Args) -> None:
    edit_authentication(draft, draft.settings.authentication, args)


@interface.shows
def show_interface(draft: Draft) -> Iterator[str]:
    return (f"ip ospf {each}" for each in authentication_phrases(draft.settings.authentication))


chains = ConfigTable("Key chains", Mode.GLOBAL, arguments=ARGUMENTS)


@chains.command("key chain CHAIN", "Configure a set of keys with lifetimes")
def key_chain(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.config.key_chains.pop(args["CHAIN"], None)
    else:
        draft.config.key_chains.setdefault(args["CHAIN"], {})
        draft.section = Section(Mode.KEY_CHAIN, args["CHAIN"])


@chains.shows
def show_chains(draft: Draft) -> Iterator[Heading]:
    for chain in draft.config.key_chains:
        yield Heading(f"key chain {chain}", Section(Mode.KEY_CHAIN, chain))


chain = ConfigTable(
    "A key chain",
    Mode.KEY_CHAIN,
    arguments={"KEY-ID": number(0, 65535, "the key ID")},
)


@chain.command("key KEY-ID", "Configure a key; OSPFv2 takes IDs up to 255")
def key_of_chain(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.key_chain.pop(args["KEY-ID"], None)
    else:
        draft.key_chain.setdefault(args["KEY-ID"], Key())
        draft.section = Section(Mode.KEY, draft.section.name, args["KEY-ID"])


@chain.shows
def show_keys(draft: Draft) -> Iterator[Heading]:
    for key_id in sorted(draft.key_chain):
        yield Heading(f"key {key_id}", Section(Mode.KEY, draft.section.name, key_id))


key = ConfigTable(
    "A key",
    Mode.KEY,
    words={
        **WORDS,
        **{each: f"{each.upper()} (RFC 5709)" for each in ALGORITHMS[1:]},
        "accept-lifetime": "When packets under this key are accepted",
        "duration": "End after this long",
        "infinite": "Never end",
        "rfc2104": "Hash a key that is longer than a block, as BIRD does",
        "rfc5709": "Hash a key that is longer than the digest",
        "send-lifetime": "When packets are sent under this key",
    },
    arguments={
        **ARGUMENTS,
        **_date_arguments(""),
        **_date_arguments("END-"),
        "SECONDS": number(1, 2**31 - 2, "the duration in seconds"),
        "SECRET": replace(ARGUMENTS["SECRET"], placeholder="LINE", takes_rest=True),
    },
)


@key.command(f"key-string ; {SECRET}", "Set the key")
def key_string(draft: Draft, args: Args) -> None:
    draft.key.secret = args.value("SECRET") or args.value("OBSCURED", b"")
    if "0" not in args and (typed := re.match(rb"([1-9])\s", args.value("SECRET", b""))):
        kind = typed[1].decode()
        draft.remarks.append(
            f"this key of type {kind} cannot be decoded, so the whole text is taken as the key"
            ' (type the plain key, after "0" if it begins with a digit and a space)'
        )


@key.command(
    f"cryptographic-algorithm ; ({' | '.join(ALGORITHMS)})", "Set the digest (default md5)"
)
def algorithm(draft: Draft, args: Args) -> None:
    draft.key.algorithm = Key.algorithm if args.negated else args.choice(ALGORITHMS) or ""


@key.command(
    "key-preparation ; (rfc5709 | rfc2104)", "Set how a long HMAC key is used (default rfc5709)"
)
def key_preparation(draft: Draft, args: Args) -> None:
    draft.key.rfc2104 = args.value("rfc2104", False)


@key.command(
    "(send-lifetime | accept-lifetime) ; TIME (MONTH DAY | DAY MONTH) YEAR (infinite"
    " | duration SECONDS | END-TIME (END-MONTH END-DAY | END-DAY END-MONTH) END-YEAR)",
    "Set when the key is used, in UTC (default always)",
)
def lifetime(draft: Draft, args: Args) -> None:
    period = (-inf, inf) if args.negated else _period_of(args)
    if "send-lifetime" in args:
        draft.key.send_lifetime = period
    else:
        draft.key.accept_lifetime = period


@key.shows
def show_key(draft: Draft) -> Iterator[str]:
    key = draft.key
    if key.secret:
        yield f"key-string {format_secret(key.secret)}"
    if key.algorithm != Key.algorithm:
        yield f"cryptographic-algorithm {key.algorithm}"
    if key.rfc2104:
        yield "key-preparation rfc2104"
    for use, (start, end) in (("send", key.send_lifetime), ("accept", key.accept_lifetime)):
        if start != -inf:
            yield f"{use}-lifetime {_format_moment(start)} {_format_moment(end)}"


def _period_of(args: Args) -> tuple[float, float]:
    start = _moment_of(args, "")
    if "infinite" in args:
        return start, inf
    end = start + args["SECONDS"] if "duration" in args else _moment_of(args, "END-")
    if end <= start or datetime.fromtimestamp(end, UTC).year > _LAST_YEAR:
        raise UserError(f"the lifetime must end after it starts, and by the year {_LAST_YEAR}")
    return start, end


def _moment_of(args: Args, prefix: str) -> float:
    year, month, day = (args[prefix + part] for part in ("YEAR", "MONTH", "DAY"))
    hour, minute, second = args[f"{prefix}TIME"]
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    except ValueError:
        raise UserError(f"{_MONTHS[month - 1].title()} {year} has no day {day}") from None


def _format_moment(moment: float) -> str:
    if moment == inf:
        return "infinite"
    date = datetime.fromtimestamp(moment, UTC)
    return f"{date:%H:%M:%S} {_MONTHS[date.month - 1][:3].title()} {date.day} {date.year}"
