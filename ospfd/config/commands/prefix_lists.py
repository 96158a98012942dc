"""``ip prefix-list`` and ``ipv6 prefix-list``."""

from collections.abc import Iterator

from ospfd.config.arguments import (
    IPV6_PREFIX,
    name,
    number,
)
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import PrefixRule
from ospfd.config.table import FAMILY_WORDS, ConfigTable, family_named, option, phrase, verdict
from ospfd.errors import UserError
from ospfd.net.ip import (
    ALL_ONES,
    Family,
    format_prefix,
    length_of,
)

SEQUENCE_STEP = 5

table = ConfigTable(
    "Prefix lists",
    Mode.GLOBAL,
    words={
        "any": "Every prefix",
        "deny": "Refuse what matches",
        "ge": "Match the prefixes within it of at least this length",
        "le": "Match the prefixes within it of at most this length",
        "permit": "Accept what matches",
        "seq": "The rule's place in the list (default 5 after the last)",
    },
    arguments={
        "LIST": name("the prefix list's name"),
        "LONGEST": number(0, 32, "the longest length"),
        "SEQUENCE": number(1, ALL_ONES, "the sequence number"),
        "SHORTEST": number(0, 32, "the shortest length"),
    },
)
table6 = ConfigTable(
    "IPv6 prefix lists",
    Mode.GLOBAL,
    words=table.words,
    arguments={
        **table.arguments,
        "LONGEST": number(0, 128, "the longest length"),
        "PREFIX": IPV6_PREFIX,
        "SHORTEST": number(0, 128, "the shortest length"),
    },
)
_RULE = "LIST ; [seq SEQUENCE] (permit | deny) (any | PREFIX {ge SHORTEST | le LONGEST})"


@table6.command(f"ipv6 prefix-list {_RULE}", "Add a rule to an IPv6 prefix list")
@table.command(
    f"ip prefix-list {_RULE}",
    "Add a rule to a prefix list; the first match decides, and none denies",
)
def prefix_list(draft: Draft, args: Args) -> None:
    if args.negated:
        remove_rules(draft, args)
        return
    family, key = family_named(args), args["LIST"]
    rule, lists = _rule_of(args), draft.config.prefix_lists_of(family)
    last = draft.last_sequence.get((family, key)) or max(lists.get(key, ()), default=0)
    sequence = args.get("SEQUENCE", last + SEQUENCE_STEP)
    if sequence > ALL_ONES:
        raise UserError("no sequence number is left after the last rule")
    if lists.get(key, {}).get(sequence, rule) != rule:
        draft.remarks.append(f"it replaces rule {sequence}")
    lists.setdefault(key, {})[sequence] = rule
    draft.last_sequence[family, key] = max(last, sequence)


@table6.undoes("ipv6 prefix-list LIST seq SEQUENCE", "Remove a rule by its number")
@table.undoes("ip prefix-list LIST seq SEQUENCE", "Remove a rule by its number")
def remove_rules(draft: Draft, args: Args) -> None:
    lists = draft.config.prefix_lists_of(family_named(args))
    rules = lists.get(args["LIST"], {})
    if "SEQUENCE" in args:
        rules.pop(args["SEQUENCE"], None)
    else:
        named = _rule_of(args) if args.choice(("permit", "deny")) else None
        for sequence in [each for each, rule in rules.items() if named in (None, rule)]:
            del rules[sequence]
    if not rules:
        lists.pop(args["LIST"], None)
    draft.last_sequence.pop((family_named(args), args["LIST"]), None)


@table.shows
def show_lists(draft: Draft) -> Iterator[str]:
    for family in Family:
        for key, rules in draft.config.prefix_lists_of(family).items():
            for sequence, rule in sorted(rules.items()):
                yield phrase(
                    f"{FAMILY_WORDS[family]} prefix-list {key} seq {sequence}",
                    verdict(rule.permit),
                    format_prefix(rule.prefix),
                    option("ge", rule.ge),
                    option("le", rule.le),
                )


def _rule_of(args: Args) -> PrefixRule:
    if "any" in args:
        family = family_named(args)
        return PrefixRule("permit" in args, family.default_route, le=family.bits)
    rule = PrefixRule("permit" in args, args["PREFIX"], args.get("SHORTEST"), args.get("LONGEST"))
    lengths = [each for each in (length_of(rule.prefix), rule.ge, rule.le) if each is not None]
    if lengths != sorted(lengths):
        raise UserError("the lengths must be in the order prefix length <= ge <= le")
    return rule
