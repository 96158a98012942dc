"""Losing no packet: stub router, graceful restart, fast reroute, micro-loops and drains."""

from collections.abc import Iterator

from ospfd.config.arguments import format_ms, milliseconds, number
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import GracefulRestart, MicroloopAvoidance, OspfConfig, StubRouter
from ospfd.config.table import ConfigTable, option, phrase

restart = ConfigTable(
    "Stub router and graceful restart",
    Mode.ROUTER,
    words={
        "administrative": "Until this is removed",
        "disable": "Do not help",
        "grace-period": "How long the neighbors are asked to wait",
        "helper": "Helping neighbors through their restarts",
        "ietf": "RFC 3623",
        "nsf": "Graceful restart, as IOS spells it",
        "on-shutdown": "For this long before stopping",
        "on-startup": "For this long after starting",
        "restart-interval": "How long the neighbors are asked to wait",
    },
    arguments={
        "PERIOD": number(1, 1800, "the grace period in seconds"),
        "SECONDS": number(1, 86400, "the time in seconds"),
    },
)


@restart.command("max-metric router-lsa [administrative]", "Keep transit traffic away (RFC 6987)")
def max_metric(draft: Draft, args: Args) -> None:
    if args.negated and "administrative" not in args:
        draft.ospf.stub_router = StubRouter()
    draft.ospf.stub_router.administrative = not args.negated


@restart.shows
def show_max_metric(draft: Draft) -> Iterator[str]:
    if draft.ospf.stub_router.administrative:
        yield "max-metric router-lsa"


restart.value(
    "max-metric router-lsa on-startup ; SECONDS",
    "Keep transit traffic away for this long after starting",
    "ospf.stub_router.on_startup",
)
restart.value(
    "max-metric router-lsa on-shutdown ; SECONDS",
    "Keep transit traffic away for this long before stopping",
    "ospf.stub_router.on_shutdown",
)


@restart.command(
    "graceful-restart ; [grace-period PERIOD]",
    f"Allow graceful restarts (RFC 3623; default period {GracefulRestart.grace_period})",
    "nsf ietf ; [restart-interval PERIOD]",
)
def graceful_restart(draft: Draft, args: Args) -> None:
    draft.ospf.graceful_restart.enabled = not args.negated
    draft.ospf.graceful_restart.grace_period = args.value("PERIOD", GracefulRestart.grace_period)


@restart.shows
def show_graceful_restart(draft: Draft) -> Iterator[str]:
    settings = draft.ospf.graceful_restart
    if settings.enabled:
        period = option("grace-period", settings.grace_period, GracefulRestart.grace_period)
        yield phrase("graceful-restart", period)


restart.flag(
    "graceful-restart helper enable",
    "Help neighbors through their restarts (default on)",
    "ospf.graceful_restart.helper",
    "graceful-restart helper-only",
    "nsf ietf helper",
)


@restart.command("nsf ietf helper disable", "Do not help neighbors through their restarts")
def helper_disable(draft: Draft, args: Args) -> None:
    draft.ospf.graceful_restart.helper = args.negated


restart.flag(
    "graceful-restart helper strict-lsa-checking",
    "Stop helping when the topology changes (default on)",
    "ospf.graceful_restart.strict_lsa_checking",
    "nsf ietf helper strict-lsa-checking",
)
restart.flag(
    "graceful-restart helper planned-only",
    "Help only through planned restarts",
    "ospf.graceful_restart.helper_planned_only",
)
restart.value(
    "graceful-restart helper supported-grace-time ; PERIOD",
    f"Help for at most this long (default {GracefulRestart.helper_max_period})",
    "ospf.graceful_restart.helper_max_period",
)

repair = ConfigTable(
    "Fast reroute, micro-loops and drains",
    Mode.ROUTER,
    words={
        "avoidance": "Order or delay route changes",
        "drain": "Loop-free cost changes",
        "fast-reroute": "Alternate next hops",
        "hold-down": "The wait for related changes before ranks are computed",
        "low": "Every prefix, as always",
        "max-fib": "The time that the slowest router needs to update its routes",
        "microloop": "Loops that last while the network converges",
        "prefix-priority": "Which prefixes to protect",
    },
    arguments={
        "DELAY": milliseconds(1, 60000, "the delay"),
        "HOLD-DOWN": milliseconds(0, 60000, "the hold-down"),
        "MAX-FIB": milliseconds(1, 60000, "the update time"),
        "STEP": milliseconds(1, 600_000, "the time of a step"),
    },
)
repair.flag(
    "fast-reroute per-prefix enable",
    "Install a loop-free backup for each route (RFC 5286)",
    "ospf.fast_reroute",
    "fast-reroute per-prefix",
    "fast-reroute per-prefix enable prefix-priority low",
)
repair.flag(
    "fast-reroute tunnel",
    "With per-prefix backups, tunnel round a failure where no neighbor is an alternate",
    "ospf.repair_tunnels",
)
repair.flag(
    "fast-reroute unequal-cost",
    "Also forward over downstream next hops of higher cost",
    "ospf.unequal_cost_multipath",
)


@repair.command(
    "microloop avoidance ; local-delay [DELAY]",
    "Delay this router's own update after a local failure"
    f" (RFC 8333; default {format_ms(OspfConfig.local_delay)})",
    "microloop avoidance rib-update-delay ; DELAY",
)
@repair.command(
    "microloop avoidance ; ordered-fib {hold-down HOLD-DOWN | max-fib MAX-FIB}",
    "Update routes in rank order (RFC 6976; default"
    f" {format_ms(OspfConfig.ofib_hold_down)} and {format_ms(OspfConfig.ofib_max_fib)})",
)
def microloop_avoidance(draft: Draft, args: Args) -> None:
    ospf = draft.ospf
    method = "ordered-fib" if "ordered-fib" in args else "local-delay"
    ospf.microloop_avoidance = MicroloopAvoidance("off" if args.negated else method)
    ospf.ofib_hold_down = args.value("HOLD-DOWN", OspfConfig.ofib_hold_down)
    ospf.ofib_max_fib = args.value("MAX-FIB", OspfConfig.ofib_max_fib)
    ospf.local_delay = args.value("DELAY", OspfConfig.local_delay)


@repair.shows
def show_microloop_avoidance(draft: Draft) -> Iterator[str]:
    ospf = draft.ospf
    if ospf.microloop_avoidance is MicroloopAvoidance.ORDERED_FIB:
        hold_down, max_fib = format_ms(ospf.ofib_hold_down), format_ms(ospf.ofib_max_fib)
        yield f"microloop avoidance ordered-fib hold-down {hold_down} max-fib {max_fib}"
    elif ospf.microloop_avoidance is MicroloopAvoidance.LOCAL_DELAY:
        yield f"microloop avoidance local-delay {format_ms(ospf.local_delay)}"


repair.value(
    "drain step-time ; STEP",
    "Give the network this long to converge on each step of a drain"
    f" (default {format_ms(OspfConfig.drain_step_time)})",
    "ospf.drain_step_time",
)
repair.flag(
    "drain", "Take this router out in loop-free steps; the no form brings it back", "ospf.drain"
)
repair.flag(
    "graceful-changes", "Make every planned change in loop-free steps", "ospf.graceful_changes"
)
