"""Why this is a stub router (RFC 6987), if it is: ``max-metric router-lsa``, or an overload."""

from ospfd.protocol.origination.router_lsas import RouterLsas
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.scheduler import Timer


class MaxMetric:
    """Collects the reasons for asking others to send no transit traffic. The instance owns it."""

    def __init__(self, context: Context, router_lsas: RouterLsas, *, restarting: bool) -> None:
        self._context = context
        self._router_lsas = router_lsas
        self._overloaded = False
        self.leaving = False
        self._startup_timer = Timer(context.scheduler, self.review)
        if context.ospf.stub_router.on_startup and not restarting:
            self._startup_timer.start(context.ospf.stub_router.on_startup)
        self.review()

    @property
    def reason(self) -> str | None:
        configured = self._context.ospf.stub_router
        reasons = {
            "administrative": configured.administrative,
            "on startup": configured.on_startup is not None and self._startup_timer.running,
            "on shutdown": self.leaving,
            "database overload": self._overloaded,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def leave(self) -> None:
        self.leaving = True
        self.review()

    def set_overloaded(self, overloaded: bool) -> None:
        self._overloaded = overloaded
        self.review()

    def review(self) -> None:
        self._router_lsas.set_max_metric(self.reason is not None)
