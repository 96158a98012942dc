"""Access lists: IOS's numbered and named ones, and FRR's.

Most lists in a router's file filter packets, which is not our business. So every rule is
accepted and written back as it was typed, and `policy_checks` objects only if OSPF uses it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from ospfd.config.arguments import name, number, rest_of_line, words_of
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import AccessList, AccessRule, PrefixRule, Wildcarded
from ospfd.config.table import ConfigTable, Heading, phrase, verdict
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, NO_ADDRESS, parse_address, parse_prefix

IOS_STEP, FRR_STEP = 10, 5

_LIKE_AN_ADDRESS = re.compile(r"(host )?[0-9]+\.[0-9]+\.[0-9]+\.")
_WORDS = {
    "deny": "Refuse what matches",
    "extended": "Rules with a source and a destination",
    "permit": "Accept what matches",
    "remark": "A comment on the next rule",
    "seq": "The rule's place in the list (default after the last)",
    "standard": "Rules with one address",
}
_ARGUMENTS = {
    "ACL": name("the access list's name or number"),
    "RULE": rest_of_line(
        "any, host ADDRESS, ADDRESS [WILDCARD], PREFIX [exact-match], or ip SOURCE DESTINATION"
    ),
    "SEQUENCE": number(1, ALL_ONES, "the sequence number"),
    "TEXT": rest_of_line("a comment"),
}
_RULE_HELP = "Add a rule to an access list; the first match decides, and none denies"

table = ConfigTable("Access lists", Mode.GLOBAL, words=_WORDS, arguments=_ARGUMENTS)
section = ConfigTable("An access list", Mode.ACCESS_LIST, words=_WORDS, arguments=_ARGUMENTS)


def parse_rule(permit: bool, text: str) -> AccessRule:
    rule = AccessRule(permit, " ".join(text.split()))
    words = [word for word in words_of(text.lower()) if word not in ("log", "log-input")]
    try:
        match words:
            case [prefix, *exact] if "/" in prefix and exact in ([], ["exact-match"]):
                prefixes = PrefixRule(permit, parse_prefix(prefix), le=None if exact else 32)
                return replace(rule, prefixes=prefixes)
            case ["ip", *rest]:
                middle = 1 if rest[:1] == ["any"] else 2
                source, destination = _addresses(rest[:middle]), _addresses(rest[middle:])
                return replace(rule, source=source, destination=destination)
        return replace(rule, source=_addresses(words))
    except ValueError:
        return rule


def _addresses(words: list[str]) -> Wildcarded:
    match words:
        case ["any"]:
            return Wildcarded(NO_ADDRESS, ALL_ONES)
        case ["host", address] | [address]:
            return Wildcarded(parse_address(address), 0)
        case [address, wildcard]:
            return Wildcarded(parse_address(address), parse_address(wildcard))
    raise ValueError("no addresses")


@table.command("access-list ACL ; [seq SEQUENCE] (permit | deny) RULE", _RULE_HELP)
@table.command("access-list ACL remark ; [TEXT]", _WORDS["remark"])
def access_list(draft: Draft, args: Args) -> None:
    lists, key = draft.config.access_lists, args["ACL"]
    _edit(draft, key, lists.setdefault(key, AccessList()), args)
    is_whole = not args.choice(("permit", "deny", "remark", "SEQUENCE"))
    if is_whole or lists[key] == AccessList():
        del lists[key]


@table.undoes("access-list ACL seq SEQUENCE", "Remove a rule by its number")
def remove_rule(draft: Draft, args: Args) -> None:
    access_list(draft, args)


@table.command("ip access-list (standard | extended) ACL", "Configure an access list, as IOS does")
def named_list(draft: Draft, args: Args) -> None:
    lists, key = draft.config.access_lists, args["ACL"]
    if args.negated:
        lists.pop(key, None)
        draft.last_sequence.pop((Mode.ACCESS_LIST, key), None)
    else:
        lists.setdefault(key, AccessList()).kind = args.choice(("standard", "extended"))
        draft.section = Section(Mode.ACCESS_LIST, key)


@section.command("[SEQUENCE] (permit | deny) RULE", _RULE_HELP)
@section.command("[SEQUENCE] remark ; [TEXT]", _WORDS["remark"])
def named_rule(draft: Draft, args: Args) -> None:
    _edit(draft, draft.section.name, draft.access_list, args)


@section.undoes("SEQUENCE", "Remove a rule by its number")
def remove_named_rule(draft: Draft, args: Args) -> None:
    named_rule(draft, args)


def _edit(draft: Draft, key: str, acl: AccessList, args: Args) -> None:
    if args.negated:
        _remove(acl, args)
        draft.last_sequence.pop((Mode.ACCESS_LIST, key), None)
        return
    if "remark" in args:
        acl.remarks += (args.get("TEXT", ""),)
        return
    rule = parse_rule("permit" in args, args["RULE"])
    last = draft.last_sequence.get((Mode.ACCESS_LIST, key)) or max(acl.rules, default=0)
    sequence = args.get("SEQUENCE", _next_sequence(draft, key, acl, last))
    if sequence > ALL_ONES:
        raise UserError("no sequence number is left after the last rule")
    old = acl.rules.get(sequence, rule)
    if (old.permit, old.text) != (rule.permit, rule.text):
        draft.remarks.append(f"it replaces rule {sequence}")
    if not rule.is_about_routes and _LIKE_AN_ADDRESS.match(rule.text):
        draft.remarks.append("the rule is not understood, so OSPF cannot use this list")
    acl.rules[sequence] = replace(rule, remarks=acl.remarks, is_numbered="SEQUENCE" in args)
    acl.remarks = ()
    draft.last_sequence[Mode.ACCESS_LIST, key] = max(last, sequence)


def _remove(acl: AccessList, args: Args) -> None:
    if "remark" in args:
        text = args.get("TEXT")
        acl.remarks = tuple(each for each in acl.remarks if text not in (None, each))
        for sequence, rule in acl.rules.items():
            kept = tuple(each for each in rule.remarks if text not in (None, each))
            acl.rules[sequence] = replace(rule, remarks=kept)
    elif "SEQUENCE" in args:
        acl.rules.pop(args["SEQUENCE"], None)
    elif "RULE" in args:
        named = _meaning(parse_rule("permit" in args, args["RULE"]))
        acl.rules = {n: rule for n, rule in acl.rules.items() if _meaning(rule) != named}


def _meaning(rule: AccessRule) -> AccessRule:
    return replace(rule, remarks=(), text="" if rule.is_about_routes else rule.text)


def _next_sequence(draft: Draft, key: str, acl: AccessList, last: int) -> int:
    if acl.kind or (key.isdigit() and not draft.config.is_from_frr):
        return last + IOS_STEP
    return last - last % FRR_STEP + FRR_STEP


@table.shows
def show_lists(draft: Draft) -> Iterator[str | Heading]:
    for key, acl in draft.config.access_lists.items():
        if acl.kind:
            yield Heading(f"ip access-list {acl.kind} {key}", Section(Mode.ACCESS_LIST, key))
        else:
            yield from (f"access-list {key} {line}" for line in _lines(draft, key, acl))


@section.shows
def show_rules(draft: Draft) -> Iterator[str]:
    return _lines(draft, draft.section.name, draft.access_list)


def _lines(draft: Draft, key: str, acl: AccessList) -> Iterator[str]:
    last = 0
    for sequence, rule in sorted(acl.rules.items()):
        yield from (phrase("remark", each) for each in rule.remarks)
        is_numbered = rule.is_numbered or sequence != _next_sequence(draft, key, acl, last)
        place = is_numbered and phrase(not acl.kind and "seq", sequence)
        yield phrase(place, verdict(rule.permit), rule.text)
        last = sequence
    yield from (phrase("remark", each) for each in acl.remarks)
