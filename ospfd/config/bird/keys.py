"""BIRD's ``authentication`` and ``password`` options."""

import re
from datetime import datetime

from ospfd.config.bird.output import Output
from ospfd.config.bird.syntax import Statement
from ospfd.config.passwords import format_secret

_SHORT_SECRET = 18
"""Up to this length every way to prepare an HMAC key gives the same one."""
_ALWAYS = {"from": "00:00:00 Jan 1 1993", "to": "infinite"}
_LIFETIMES = {"generate": "send-lifetime", "accept": "accept-lifetime"}


def is_about_keys(option: Statement) -> bool:
    return option.words[:1] in (["authentication"], ["password"])


def authentication_of(output: Output, options: list[Statement], version: int) -> list[str]:
    """What follows ``ip ospf`` or ``virtual-link ID`` in each line. A key chain is written out."""
    passwords = [each for each in options if each.words[:1] == ["password"]]
    methods = [each for each in options if each.words[:1] == ["authentication"]]
    secrets = [_secret(each) for each in passwords]
    if not methods or methods[-1].words[1:] == ["none"]:
        for each in passwords:
            output.warn(each, 'without "authentication" BIRD does not use it, and nor will ospfd')
        return []
    method = methods[-1]
    if method.words[1:] != ["cryptographic"] and (method.words[1:], version) != (["simple"], 2):
        raise method.error()
    if not passwords:
        raise method.error("it has no password")
    if method.words[1] == "simple":
        if len(passwords) > 1 or passwords[0].block:
            raise passwords[-1].error("ospfd has one simple password, which is always valid")
        return ["authentication", f"authentication-key {format_secret(secrets[0])}"]
    chain = output.new_name("KEYS")
    for position, (each, secret) in enumerate(zip(passwords, secrets, strict=True), 1):
        _write_key(output, chain, each, secret, position, version)
    ids = list(output.draft.config.key_chains[chain])
    if ids != sorted(ids):
        output.warn(method, "of keys that start together ospfd sends the lowest ID, not the first")
    return [f"authentication key-chain {chain}"]


def _secret(password: Statement) -> bytes:
    match password.words[1:]:
        case [string] if string.startswith('"') and len(string) > 2:
            return string[1:-1].encode()
        case [digits] if re.fullmatch(r"([0-9a-fA-F]{2}:?){16,}", digits):
            return bytes.fromhex(digits.replace(":", ""))
    raise password.error("a string or a hexadecimal key is expected")


def _write_key(
    output: Output, chain: str, password: Statement, secret: bytes, key_id: int, version: int
) -> None:
    algorithm = "md5" if version == 2 else "hmac-sha-256"
    times: dict[str, dict[str, str]] = {}
    for each in password.block:
        match each.words:
            case ["id", number]:
                key_id = each.number(number)
            case ["algorithm", "keyed", "md5"] if version == 2:
                algorithm = "md5"
            case ["algorithm", "hmac", "sha1" | "sha256" | "sha384" | "sha512" as digest]:
                algorithm = f"hmac-sha-{digest[3:]}"
            case [*uses, "from" | "to" as end, time] if uses in ([], ["generate"], ["accept"]):
                for use in uses or _LIFETIMES:
                    times.setdefault(use, dict(_ALWAYS))[end] = _time(each, time)
            case _:
                raise each.error()
    if key_id in output.draft.config.key_chains.get(chain, ()):
        raise password.error(f"another password has the ID {key_id}")
    if times:
        output.warn(password, "its times are taken for UTC, where BIRD takes the host's time zone")
    output.write(
        password,
        f"key chain {chain}",
        f"key {key_id}",
        f"key-string {format_secret(secret)}",
        f"cryptographic-algorithm {algorithm}",
        *["key-preparation rfc2104"] * (algorithm != "md5" and len(secret) > _SHORT_SECRET),
        *(f"{_LIFETIMES[use]} {ends['from']} {ends['to']}" for use, ends in times.items()),
    )


def _time(option: Statement, string: str) -> str:
    if re.fullmatch(r'"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?"', string, re.ASCII):
        try:
            return datetime.fromisoformat(string[1:-1]).strftime("%H:%M:%S %b %d %Y")
        except ValueError:
            pass
    raise option.error('a time reads "2030-01-31 23:59:59"')
