"""FRR's interface lines that end in an address, such as ``ip ospf cost 10 192.0.2.1``."""

import re
from collections.abc import Iterator

from ospfd.config.arguments import address
from ospfd.config.commands import authentication, interfaces
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import InterfaceOspf
from ospfd.config.table import ConfigTable, Edit
from ospfd.net.ip import IpAddress, format_address

_SHARED = (interfaces.ospf, authentication.interface)
_TAKES_ADDRESS = re.compile(
    r"ip ospf (cost|priority|\w+-interval ;|transmit-delay|mtu-ignore|authentication|message-)"
)


def _respell(pattern: str) -> str | None:
    return f"{pattern.replace(' ; ', ' ')} LOCAL" if _TAKES_ADDRESS.match(pattern) else None


def _for_address(edit: Edit) -> Edit:
    def edit_address(draft: Draft, args: Args) -> None:
        draft.address = args["LOCAL"]
        try:
            edit(draft, args)
        finally:
            draft.address = None
        for section in draft.section.each():
            settings = draft.config.interfaces[section.name].by_address
            if settings.get(args["LOCAL"]) == InterfaceOspf():
                del settings[args["LOCAL"]]

    return edit_address


table = ConfigTable("The settings of one address", Mode.INTERFACE)


@table.shows
def show_addresses(draft: Draft) -> Iterator[str]:
    for local in draft.interface.by_address:
        own = Draft(draft.config, draft.section)
        own.address = IpAddress(local)
        for show in (show for shared in _SHARED for show in shared.printers):
            yield from (f"{line} {format_address(local)}" for line in show(own))


_LOCAL = {"LOCAL": address("the interface's address that it is for")}
DERIVED = [
    each.derived(Mode.INTERFACE, _respell, _for_address, frozenset({"graceful", "auto"}), _LOCAL)
    for each in _SHARED
]
