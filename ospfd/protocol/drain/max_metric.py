"""Why this is a stub router (RFC 6987), if it is: ``max-metric router-lsa``, or an overload."""

from collections.abc import Callable

from ospfd.protocol.state.context import Context
from ospfd.protocol.state.scheduler import Timer


class MaxMetric:
    """Collects the reasons for asking others to send no transit traffic. The instance owns it."""

    def __init__(
        self, context: Context, on_change: Callable[[], None], *, restarting: bool
    ) -> None:
        self._context = context
        self._on_change = on_change
        self.overloaded = False
        self._leaving = False
        self._startup_timer = Timer(context.scheduler, on_change)
        if context.ospf.stub_router.on_startup and not restarting:
            self._startup_timer.start(context.ospf.stub_router.on_startup)

    @property
    def reason(self) -> str | None:
        configured = self._context.ospf.stub_router
        reasons = {
            "administrative": configured.administrative,
            "on startup": configured.on_startup is not None and self._startup_timer.running,
            "on shutdown": self._leaving,
            "database overload": self.overloaded,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def leave(self) -> None:
        self._leaving = True
        self._on_change()

    def set_overloaded(self, overloaded: bool) -> None:
        self.overloaded = overloaded
        self._on_change()
