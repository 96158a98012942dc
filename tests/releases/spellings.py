"""Turns a release's command reference into lines that use every word of every pattern."""

import re

from ospfd.config.syntax import parse_pattern

HEADINGS = {
    "Exec commands": [],
    "Global configuration": [],
    "Under `interface`": ["interface eth0"],
    "Under `router ospf`": ["router ospf"],
    "Under any OSPFv3 process": ["router ospf6"],
    "Under `router ospfv3`": ["router ospfv3 1"],
    "Under `address-family`": ["router ospfv3 1", "address-family ipv6"],
    "Under `key chain`": ["key chain k"],
    "Under `key`": ["key chain k", "key 1"],
    "Under `bfd`": ["bfd"],
    "Under `profile` or `bfd-template`": ["bfd", "profile p"],
    "Under `ip access-list`": ["ip access-list standard a"],
    "Under `route-map`": ["route-map m permit 10"],
    "Under `line vty`": ["line vty"],
}
_BY_NAME = {
    "ACL": "a",
    "ACLS": "a",
    "AREA": "1",
    "BLACKHOLE": "blackhole",
    "CHAIN": "k",
    "CHANGE": "+3",
    "COMMAND": "show version",
    "DEAD": "50",
    "END-YEAR": "2100",
    "GATEWAY": "10.0.0.9",
    "GATEWAYS": "one",
    "HOLDDOWN": "9000",
    "IFNAMES": "eth0",
    "LENGTHS": "24",
    "LIST": "one",
    "LISTS": "one",
    "LONGEST": "28",
    "MAP": "m",
    "LINK-LOCAL": "fe80::1",
    "MASK": "255.255.255.0",
    "METRICS": "3",
    "PREFIX": "10.9.0.0/24",
    "PROCESS": "1",
    "PROFILE": "p",
    "RANGE": "Ethernet0/0-3",
    "RULE": "any",
    "SHORTEST": "26",
    "SOURCES": "static",
    "SUBINTERFACE": "Serial0/0.1",
    "TAGS": "3",
    "TYPES": "internal",
    "WILDCARD": "0.0.0.255",
}
_BY_FORM = {
    "A.B.C.D": "10.9.0.0",
    "A.B.C.D/M": "10.9.0.1/24",
    "FILE": "router.conf",
    "HASH": "$9$Xmjz8x9m/wU4ZM$aaKKFlp4hvTDjDiHiwTGBFxreP77kRWPvdzW8piI1hs",
    "HEX": "02050D480809",
    "HH:MM:SS": "12:30:00",
    "IFNAME": "eth0",
    "LINE": "word",
    "MONTH": "Jan",
    "WORD": "word",
}


def commands(reference):
    """For each command: its chapter, its section, its patterns, and the lines that spell them."""
    for chapter in reference.split("\n## ")[1:]:
        title, *sections = chapter.split("\n### ")
        for section in sections:
            forms = dict(re.findall(r"^\| `([A-Z]\S*)` \| `(.+?)` \|", section, re.MULTILINE))
            for cell in re.findall(r"^\| (`[a-z(\[].*?`) \| ", section, re.MULTILINE):
                patterns = re.findall(r"`(.+?)`", cell.replace("\\|", "|"))
                lines = [
                    " ".join(_value(word, forms) if word.isupper() else word for word in words)
                    for pattern in patterns
                    for words in _variants(parse_pattern(pattern))
                ]
                yield title.strip(), section.partition("\n")[0], patterns, [*dict.fromkeys(lines)]


def spells(line, pattern):
    return re.fullmatch(_expression(parse_pattern(pattern)), f"{line} ") is not None


def _variants(phrase):
    """The shortest spelling, and then each other choice in one place at a time."""
    choices = []
    for part in phrase:
        if isinstance(part, str):
            choices.append([[part]])
        else:
            taken = [words for branch in part.branches for words in _variants(branch)]
            choices.append(taken if part.bracket == "(" else [[], *taken])
    shortest = [each[0] for each in choices]
    spellings = [shortest] + [
        [*shortest[:place], other, *shortest[place + 1 :]]
        for place, each in enumerate(choices)
        for other in each[1:]
    ]
    return [[word for words in spelling for word in words] for spelling in spellings]


def _value(name, forms):
    if name in _BY_NAME:
        return _BY_NAME[name]
    if bounds := re.fullmatch(r"<([\d.]+)-(\d+)>", forms[name]):
        return f"{min(max(float(bounds[1]), 3), int(bounds[2])):g}"
    return _BY_FORM[forms[name]]


def _expression(phrase):
    parts = []
    for part in phrase:
        if isinstance(part, str):
            parts.append(r"\S+ " if part.isupper() else f"{re.escape(part)} ")
        else:
            repeat = {"(": "", "[": "?", "{": "*"}[part.bracket]
            parts.append(f"(?:{'|'.join(map(_expression, part.branches))}){repeat}")
    return "".join(parts)
