"""A file's OSPFv3 lines that we cannot obey.

A file that had them loaded before we knew OSPFv3, so it must still load. But to skip one might
leave out a filter or authentication. So the line is kept, and its interface or process stays down.
"""

import re

from ospfd.config.draft import OSPFV3_MODES, Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import OSPFV3_IPV6, Config, LineScope, Spelling
from ospfd.net.ip import Family

_OF_INTERFACE = re.compile(
    r"(?:no )?(?:ipv6 os\w*|ospfv\w*(?: (?P<number>[0-9]{1,5}))?(?: ipv(?P<family>[46]))?)(?: |$)"
)


def is_for_ospfv3(mode: Mode, words: str) -> bool:
    """`words` is the line in lower case, with single spaces."""
    return mode in OSPFV3_MODES or (mode is Mode.INTERFACE and begins_as_ospfv3(words))


def begins_as_ospfv3(words: str) -> bool:
    return bool(_OF_INTERFACE.match(words))


def as_for_ospfv2(mode: Mode, words: str) -> tuple[Mode, str]:
    """Where the line would stand for OSPFv2, and how it would begin."""
    if mode is Mode.INTERFACE:
        return mode, _OF_INTERFACE.sub("ip ospf ", words, 1)
    return Mode.ROUTER, words


def rival_section(config: Config, args: Args) -> Section | None:
    """For a refused heading: that of the process in another spelling which it clashes with.

    Neither is more right than the other, so that one gets its lines and stays down.
    """
    keys = config.keys_like(OSPFV3_IPV6)
    if not keys or "router" not in args or not args.choice(("ospf6", "ipv6")):
        return None
    key = config.find(OSPFV3_IPV6._replace(number=args.get("PROCESS"))) or keys[0]
    is_family = config.processes[key].spelling is Spelling.FAMILIES
    return Section(Mode.FAMILY if is_family else Mode.IPV6_ROUTER, process=key)


def keep(draft: Draft, text: str, words: str) -> str:
    """Keep the line in the current section. Returns what follows from it."""
    section = draft.section
    if section.mode is not Mode.INTERFACE:
        draft.ospf.unobeyed.append(text)
        if section.mode is not Mode.OSPFV3_ROUTER:
            return f"{section.process} stays down"
        for key, ospf in draft.config.processes.items():
            if key.number == section.process.number and ospf.spelling is Spelling.FAMILIES:
                ospf.unobeyed.append(text)
        return f"OSPFv3 process {section.process.id} stays down"
    for member in section.each():
        each = Draft(draft.config, Section(Mode.INTERFACE, member.name))
        each.scope = _scope_of(words)
        each.settings.unobeyed.append(text)
    return "OSPFv3 stays off the interface"


def _scope_of(words: str) -> LineScope:
    start = _OF_INTERFACE.match(words)
    assert start is not None
    if "ospfv" not in start[0]:
        return LineScope(Spelling.FRR if "ospf6" in start[0] else Spelling.IOS)
    family = Family(int(start["family"])) if start["family"] else None
    return LineScope(Spelling.FAMILIES, family, int(start["number"] or 0) or None)
