"""When SPF runs and how often LSAs may change."""

from collections.abc import Iterator
from dataclasses import astuple

from ospfd.config.arguments import format_ms, fraction, milliseconds
from ospfd.config.draft import Draft, Mode
from ospfd.config.grammar import Args
from ospfd.config.model import OspfConfig, SpfBackoff, Throttle
from ospfd.config.table import ConfigTable
from ospfd.errors import UserError

LONGEST = 600_000

_BACKOFF = "init-delay {} short-delay {} long-delay {} holddown {} time-to-learn {}"
_BACKOFF_ARGUMENTS = ("INITIAL", "SHORT", "LONG", "HOLDDOWN", "LEARN")

table = ConfigTable(
    "Timers",
    Mode.ROUTER,
    words={
        "all": "Every type of LSA",
        "arrival": "The same as min-arrival",
        "holddown": "The quiet time after which the initial delay applies again",
        "init-delay": "The delay after the first event",
        "long-delay": "The delay once the time to learn is over",
        "short-delay": "The delay during the time to learn",
        "throttle": "Back off while changes keep coming",
        "time-to-learn": "How long the events of one failure take to arrive",
        "timers": "Protocol timers",
    },
    arguments={
        "DELAY": milliseconds(0, LONGEST, "the delay"),
        "DELAY-SECONDS": fraction(0, LONGEST // 1000, "the delay in seconds"),
        "HOLD": milliseconds(0, LONGEST, "the hold time"),
        "HOLD-SECONDS": fraction(0, LONGEST // 1000, "the hold time in seconds"),
        "HOLDDOWN": milliseconds(0, LONGEST, "the hold-down"),
        "INITIAL": milliseconds(0, LONGEST, "the initial delay"),
        "INTERVAL": milliseconds(0, LONGEST, "the interval"),
        "LEARN": milliseconds(0, LONGEST, "the time to learn"),
        "LONG": milliseconds(0, LONGEST, "the long delay"),
        "MAXIMUM": milliseconds(0, LONGEST, "the longest hold time"),
        "SHORT": milliseconds(0, LONGEST, "the short delay"),
    },
)


def _format(throttle: Throttle) -> str:
    return " ".join(map(format_ms, astuple(throttle)))


def _throttle_of(args: Args) -> Throttle:
    if args["MAXIMUM"] < args["HOLD"]:
        raise UserError("the longest hold time must not be below the first")
    return Throttle(args["DELAY"], args["HOLD"], args["MAXIMUM"])


table.flag("ispf", "Use incremental SPF (default on)", "ospf.incremental_spf")


@table.command(
    "timers throttle spf ; DELAY HOLD MAXIMUM",
    "Delay SPF, and keep runs apart by a hold time that doubles"
    f" (default {_format(OspfConfig.spf_throttle)})",
)
def throttle_spf(draft: Draft, args: Args) -> None:
    draft.ospf.spf_throttle = OspfConfig.spf_throttle if args.negated else _throttle_of(args)


@table.command(
    "timers spf ; DELAY-SECONDS HOLD-SECONDS", "Delay SPF, and keep runs apart by a fixed hold time"
)
def timers_spf(draft: Draft, args: Args) -> None:
    draft.ospf.spf_throttle = (
        OspfConfig.spf_throttle
        if args.negated
        else Throttle(args["DELAY-SECONDS"], args["HOLD-SECONDS"], args["HOLD-SECONDS"])
    )


@table.command(
    f"spf-delay-ietf ; [{_BACKOFF.format(*_BACKOFF_ARGUMENTS)}]",
    "Schedule SPF by RFC 8405 instead"
    f" (default {', '.join(map(format_ms, astuple(SpfBackoff())))})",
)
def spf_delay_ietf(draft: Draft, args: Args) -> None:
    backoff = SpfBackoff(*(args[each] for each in _BACKOFF_ARGUMENTS if each in args))
    if not args.negated and backoff.holddown <= backoff.time_to_learn:
        raise UserError("the hold-down must be longer than the time to learn (RFC 8405)")
    draft.ospf.spf_backoff = None if args.negated else backoff


@table.command(
    "timers throttle lsa ; [all] DELAY HOLD MAXIMUM",
    "Delay a new instance of an LSA, and keep instances apart by a hold time that doubles"
    f" (default {_format(OspfConfig.lsa_throttle)})",
)
def throttle_lsa(draft: Draft, args: Args) -> None:
    draft.ospf.lsa_throttle = OspfConfig.lsa_throttle if args.negated else _throttle_of(args)


@table.command(
    "timers throttle lsa all ; INTERVAL", "Keep instances of an LSA apart by a fixed time"
)
def lsa_interval(draft: Draft, args: Args) -> None:
    draft.ospf.lsa_throttle = (
        OspfConfig.lsa_throttle if args.negated else Throttle(0, args["INTERVAL"], args["INTERVAL"])
    )


@table.shows
def show_timers(draft: Draft) -> Iterator[str]:
    ospf = draft.ospf
    if ospf.spf_throttle != OspfConfig.spf_throttle:
        yield f"timers throttle spf {_format(ospf.spf_throttle)}"
    if ospf.spf_backoff:
        yield "spf-delay-ietf " + _BACKOFF.format(*map(format_ms, astuple(ospf.spf_backoff)))
    if ospf.lsa_throttle != OspfConfig.lsa_throttle:
        yield f"timers throttle lsa {_format(ospf.lsa_throttle)}"


table.value(
    "timers lsa min-arrival ; INTERVAL",
    "Put off an instance of an LSA that follows the last one sooner than this (default 1000)",
    "ospf.lsa_min_arrival",
    "timers lsa arrival ; INTERVAL",
)
