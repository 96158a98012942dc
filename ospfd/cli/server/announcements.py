"""The prefixes that clients announce. Each lasts as long as its client's connection."""

from collections.abc import Hashable

from ospfd.cli.backend import Backend
from ospfd.config.model import AreaKind, Redistribution
from ospfd.config.passwords import quoted
from ospfd.errors import UserError
from ospfd.net.ip import (
    Prefix,
    family_written,
    format_prefix,
    host_prefix,
    is_default,
    is_link_local,
    is_martian,
    make_prefix,
    network_of,
    parse_address,
    parse_interface_address,
)
from ospfd.router.views import RouterView

MAX_ANNOUNCEMENTS = 10_000


class ClientPrefixes:
    """Tells the router the best offer for each prefix. The control server owns it."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._prefixes: dict[Hashable, dict[int, Prefix]] = {}
        """By client, and by the number that it has given the announcement."""
        self._offers: dict[Prefix, dict[tuple[Hashable, int], Redistribution]] = {}

    def parse(self, text: str) -> Prefix:
        """It refuses what could never be announced, which the client would not notice otherwise."""
        family = family_written(text)
        try:
            if "/" in text:
                address, length = parse_interface_address(text, family)
                prefix = make_prefix(address, length)
            else:
                prefix = host_prefix(address := parse_address(text, family))
        except ValueError as error:
            raise UserError(f"{quoted(text)}: {error}") from None
        if network_of(prefix) != address:
            raise UserError(f"{text} has host bits set (its prefix is {format_prefix(prefix)})")
        if is_default(prefix):
            raise UserError('a default route is announced by "default-information originate"')
        if is_martian(prefix) or is_link_local(prefix):
            raise UserError(f"{text}: no route may lead there")
        router = RouterView(self._backend.router)
        if not any(key.family is family for key in router.config.processes):
            raise UserError(f"{text}: no OSPF process routes {family}")
        running = (each for each in router.processes if each.key.family is family)
        if {area.kind for each in running for area in each.areas.values()} == {AreaKind.STUB}:
            raise UserError(f"{text}: a stub area carries no external route (make it an NSSA)")
        return prefix

    def announce(
        self, client: Hashable, number: int, prefix: Prefix, terms: Redistribution
    ) -> None:
        known = self._prefixes.get(client, {}).get(number)
        if known is None and sum(map(len, self._prefixes.values())) >= MAX_ANNOUNCEMENTS:
            raise UserError(f"the daemon already has {MAX_ANNOUNCEMENTS} announcements")
        if known not in (None, prefix):
            self.withdraw(client, number)
        self._prefixes.setdefault(client, {})[number] = prefix
        self._offers.setdefault(prefix, {})[client, number] = terms
        self._tell_router([prefix])

    def withdraw(self, client: Hashable, number: int) -> None:
        if (prefix := self._prefixes.get(client, {}).pop(number, None)) is not None:
            del self._offers[prefix][client, number]
            self._tell_router([prefix])

    def withdraw_all(self, client: Hashable) -> None:
        if prefixes := self._prefixes.pop(client, None):
            for number, prefix in prefixes.items():
                del self._offers[prefix][client, number]
            self._tell_router(list(dict.fromkeys(prefixes.values())))

    def _tell_router(self, prefixes: list[Prefix]) -> None:
        """The best offer is the one that other routers would choose."""
        best: dict[Prefix, Redistribution | None] = {}
        for prefix in prefixes:
            offers = self._offers[prefix].values()
            best[prefix] = min(offers, key=lambda o: (o.metric_type, o.metric), default=None)
            if not offers:
                del self._offers[prefix]
        self._backend.router.announce(best, self._backend.now())
        self._backend.wake()
