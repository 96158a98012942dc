"""``ipv6 address``."""

from collections.abc import Iterator
from functools import partial

from ospfd.config.arguments import ArgumentKind, address
from ospfd.config.commands.interfaces import MAX_ADDRESSES
from ospfd.config.draft import Draft, Mode, NotForUs
from ospfd.config.grammar import Args
from ospfd.config.table import ConfigTable
from ospfd.net.host import Address
from ospfd.net.ip import (
    Family,
    format_address,
    host_prefix,
    is_link_local,
    is_martian,
    parse_interface_address,
)

_LINK_LOCAL_LENGTH = 64

table = ConfigTable(
    "IPv6 addresses",
    Mode.INTERFACE,
    words={"link-local": "An address of fe80::/64"},
    arguments={
        "ADDRESS": address("a link-local address", Family.IPV6),
        "ADDRESS/LENGTH": ArgumentKind(
            "X:X::X:X/M",
            "Address and prefix length",
            partial(parse_interface_address, family=Family.IPV6),
        ),
    },
)


@table.command(
    "ipv6 address ; (ADDRESS/LENGTH | ADDRESS link-local)",
    "Give the device an IPv6 address, beside those that it has",
)
def ipv6_address(draft: Draft, args: Args) -> None:
    """A file with a wrong one still loads, as it did before we knew IPv6."""
    addresses = draft.interface.addresses6
    given = args.get("ADDRESS/LENGTH", (args.get("ADDRESS"), _LINK_LOCAL_LENGTH))
    new = None if given[0] is None else Address(*given)
    if new is None or args.negated:
        addresses[:] = [each for each in addresses if new not in (None, each)]
        return
    host = host_prefix(new.local)
    if "link-local" in args and not is_link_local(host):
        raise NotForUs(f"{format_address(new.local)} is not a link-local address")
    if not new.length or (is_martian(host) and not is_link_local(host)):
        raise NotForUs("it needs a unicast address, and a prefix length of 1 to 128")
    if new not in addresses:
        if len(addresses) >= MAX_ADDRESSES:
            raise NotForUs(f"an interface may have at most {MAX_ADDRESSES} addresses")
        addresses[:] = [*(each for each in addresses if each.local != new.local), new]


@table.shows
def show_addresses(draft: Draft) -> Iterator[str]:
    for each in draft.interface.addresses6:
        is_plain = is_link_local(host_prefix(each.local)) and each.length == _LINK_LOCAL_LENGTH
        is_ios = is_plain and not draft.config.is_from_frr
        rest = " link-local" if is_ios else f"/{each.length}"
        yield f"ipv6 address {format_address(each.local)}{rest}"
