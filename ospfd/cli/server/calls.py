"""What programs ask over the control socket, beside commands. `cli.messages` lists the calls."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

from ospfd.cli.server.announcements import ClientPrefixes
from ospfd.cli.server.interpreter import edit_by_lines
from ospfd.cli.server.session import READ_ONLY, Session
from ospfd.cli.show.subjects import interfaces_named
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.model import InterfaceConfig, LineScope, Redistribution
from ospfd.config.passwords import quoted
from ospfd.errors import UserError
from ospfd.net.ip import ALL_ONES, format_address
from ospfd.router.views import OspfView, RouterView
from ospfd.text import decode_text

_Value = TypeVar("_Value")
_Request = dict[str, Any]
_CAUSE = "a program"


class Calls:
    """Answers the calls of one connection. The control server makes one for each."""

    def __init__(self, session: Session, announcements: ClientPrefixes) -> None:
        self._session = session
        self._live = session.live
        self._announcements = announcements

    async def answer(self, request: _Request, text: bytes) -> object:
        """Raises UserError."""
        name = field(request, "call", str)
        if name == "processes":
            return [_describe(each) for each in self._processes()]
        changes: dict[str, Callable[[_Request], Awaitable[object]]] = {
            "apply": partial(self._apply, text),
            "drain": self._drain,
            "undrain": self._undrain,
            "check-prefix": self._check_prefix,
            "announce": self._announce,
            "withdraw": self._withdraw,
        }
        if name not in changes:
            raise UserError(f'there is no call "{quoted(name)}"')
        if not self._session.privileged:
            raise UserError(READ_ONLY)
        return await changes[name](request)

    def close(self) -> None:
        self._announcements.withdraw_all(self)

    def _processes(self) -> list[OspfView]:
        return RouterView(self._live.backend.router).processes

    async def _apply(self, content: bytes, request: _Request) -> list[str]:
        text = decode_text(content, "the configuration")
        if field(request, "replace", bool, False):
            return await self._live.replace_by_text(text, _CAUSE)
        return await self._live.change(partial(edit_by_lines, text), _CAUSE)

    async def _drain(self, request: _Request) -> object:
        """What was drained already is not among the `changed`, and so stays drained afterward."""
        name = field(request, "interface", str, "")
        places = self._places(name)
        changed = [(ospf, section) for ospf, section, is_drained in places if not is_drained]
        await self._live.change(partial(_set_drained, changed, True), _CAUSE)
        return {
            "processes": [_describe(ospf) for ospf, _, _ in places],
            "changed": [_describe(ospf) for ospf, _ in changed],
        }

    async def _undrain(self, request: _Request) -> None:
        named = field(request, "processes", list)
        places = self._places(field(request, "interface", str, ""))
        changed = [(ospf, section) for ospf, section, _ in places if _describe(ospf) in named]
        await self._live.change(partial(_set_drained, changed, False), _CAUSE)

    def _places(self, name: str) -> list[tuple[OspfView, str, bool]]:
        """Each process that has the interface, what it calls it, and whether it is drained."""
        places, refusal = [], UserError("OSPF is not running")
        for ospf in self._processes():
            try:
                if not name:
                    places.append((ospf, "", ospf.settings.drain))
                for each in interfaces_named(ospf, name) if name else ():
                    places.append((ospf, each.name, each.settings.drain))
            except UserError as error:
                refusal = error
        if not places:
            raise refusal
        return places

    async def _check_prefix(self, request: _Request) -> None:
        self._announcements.parse(field(request, "prefix", str))

    async def _announce(self, request: _Request) -> None:
        prefix = self._announcements.parse(field(request, "prefix", str))
        terms = Redistribution(
            _number(request, "metric", 0, 0xFFFFFE),
            _number(request, "metric_type", 1, 2),
            _number(request, "tag", 0, ALL_ONES),
        )
        self._announcements.announce(self, field(request, "id", int), prefix, terms)

    async def _withdraw(self, request: _Request) -> None:
        self._announcements.withdraw(self, field(request, "id", int))


def field(
    request: _Request, name: str, kind: type[_Value], default: _Value | None = None
) -> _Value:
    value = default if request.get(name) is None else request[name]
    if type(value) is not kind:
        raise UserError(f'the request needs "{name}", of type {kind.__name__}')
    return value


def _number(request: _Request, name: str, low: int, high: int) -> int:
    value = field(request, name, int)
    if not low <= value <= high:
        raise UserError(f"the {name.replace('_', ' ')} must be {low} to {high}")
    return value


def _describe(ospf: OspfView) -> dict[str, object]:
    key, router_id = ospf.key, format_address(ospf.router_id)
    family = str(key.family).lower()
    return {"id": key.id, "version": key.version, "family": family, "router_id": router_id}


def _set_drained(places: list[tuple[OspfView, str]], drained: bool, draft: Draft) -> None:
    config = draft.config
    for ospf, name in places:
        key = config.find(ospf.key)
        if key and name:
            config.interfaces.setdefault(name, InterfaceConfig())
            own = Draft(config, Section(Mode.INTERFACE, name))
            if key.version == 3:
                own.scope = LineScope(config.processes[key].spelling, key.family)
            own.settings.drain = drained
        elif key:
            config.processes[key].drain = drained
