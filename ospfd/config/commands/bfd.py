"""BFD on an interface, and named intervals: FRR's profiles, which IOS calls templates."""

from collections.abc import Iterator

from ospfd.config.arguments import format_ms, milliseconds, name, number
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import BfdProfile, BfdSettings
from ospfd.config.table import ConfigTable, Heading

_WORDS = {
    "bfd": "Bidirectional Forwarding Detection",
    "both": "The interval at which to transmit and to receive",
    "interval": "Set the intervals",
    "min-rx": "The shortest interval at which to receive",
    "min-tx": "The shortest interval at which to transmit",
    "min_rx": "The shortest interval at which to receive",
    "multiplier": "How many missed packets end a session",
}
_ARGUMENTS = {
    "MULTIPLIER": number(1, 255, "the detection multiplier"),
    "PROFILE": name("the profile's name"),
    "RX": milliseconds(10, 60000, "the receive interval"),
    "TX": milliseconds(10, 60000, "the transmit interval"),
}

interface = ConfigTable("BFD on an interface", Mode.INTERFACE, words=_WORDS, arguments=_ARGUMENTS)
interface.flag("ip ospf bfd", "Watch the neighbors with BFD", "settings.bfd")
interface.flag(
    "ip ospf bfd disable", "Keep BFD off here, whatever else is set", "settings.bfd_disabled"
)


@interface.command("ip ospf bfd strict-mode", "Form no adjacency until BFD is up, if both ends ask")
def strict_mode(draft: Draft, args: Args) -> None:
    draft.settings.bfd |= not args.negated
    draft.settings.bfd_strict = not args.negated


@interface.shows
def show_strict_mode(draft: Draft) -> Iterator[str]:
    if draft.settings.bfd_strict:
        yield "ip ospf bfd strict-mode"


@interface.command(
    "bfd interval ; TX min_rx RX multiplier MULTIPLIER",
    "Set BFD's intervals (default 300, 300 and 3)",
)
def intervals(draft: Draft, args: Args) -> None:
    draft.settings.bfd_profile = None
    draft.settings.bfd_settings = _settings_of(args)


@interface.command("ip ospf bfd MULTIPLIER RX TX", "Watch the neighbors at these intervals")
def bfd_with_intervals(draft: Draft, args: Args) -> None:
    draft.settings.bfd = not args.negated
    intervals(draft, args)


@interface.command("bfd template ; PROFILE", "Take BFD's intervals from a profile")
def use_profile(draft: Draft, args: Args) -> None:
    draft.settings.bfd_profile = args.value("PROFILE")
    draft.settings.bfd_settings = BfdSettings()


@interface.command("ip ospf bfd profile ; PROFILE", "Watch the neighbors at a profile's intervals")
def bfd_with_profile(draft: Draft, args: Args) -> None:
    draft.settings.bfd |= not args.negated
    use_profile(draft, args)


@interface.shows
def show_intervals(draft: Draft) -> Iterator[str]:
    bfd = draft.settings.bfd_settings
    if profile := draft.settings.bfd_profile:
        yield f"{'ip ospf bfd profile' if draft.settings.bfd else 'bfd template'} {profile}"
    elif bfd != BfdSettings():
        transmit, receive = format_ms(bfd.transmit_interval), format_ms(bfd.receive_interval)
        if draft.scope:
            yield f"ip ospf bfd {bfd.multiplier} {receive} {transmit}"
            return
        yield f"bfd interval {transmit} min_rx {receive} multiplier {bfd.multiplier}"


sections = ConfigTable("BFD profiles", Mode.GLOBAL, words=_WORDS, arguments=_ARGUMENTS)
profiles = ConfigTable("Profiles", Mode.BFD, words=_WORDS, arguments=_ARGUMENTS)


@sections.command("bfd", "Configure BFD profiles")
def bfd_section(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.config.bfd_profiles, draft.config.bfd_foreign = {}, []
    else:
        draft.section = Section(Mode.BFD)


@sections.command("bfd-template single-hop PROFILE", "Configure a BFD profile, as IOS spells it")
@profiles.command("profile PROFILE", "Configure a named set of intervals")
def profile_section(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.config.bfd_profiles.pop(args["PROFILE"], None)
    else:
        draft.config.bfd_profiles.setdefault(args["PROFILE"], BfdProfile())
        draft.section = Section(Mode.BFD_PROFILE, args["PROFILE"])


@sections.shows
def show_section(draft: Draft) -> Iterator[Heading]:
    if draft.config.bfd_profiles or draft.config.bfd_foreign:
        yield Heading("bfd", Section(Mode.BFD))


@profiles.shows
def show_profiles(draft: Draft) -> Iterator[Heading]:
    for each in draft.config.bfd_profiles:
        yield Heading(f"profile {each}", Section(Mode.BFD_PROFILE, each))


profile = ConfigTable("A BFD profile", Mode.BFD_PROFILE, words=_WORDS, arguments=_ARGUMENTS)
profile.value(
    "detect-multiplier ; MULTIPLIER",
    "Set how many missed packets end a session (default 3)",
    "bfd_profile.settings.multiplier",
)
profile.value(
    "transmit-interval ; TX",
    "Set the shortest interval at which to transmit (default 300)",
    "bfd_profile.settings.transmit_interval",
)
profile.value(
    "receive-interval ; RX",
    "Set the shortest interval at which to receive (default 300)",
    "bfd_profile.settings.receive_interval",
)


@profile.command(
    "interval ; (both TX | min-tx TX min-rx RX) [multiplier MULTIPLIER]", "Set all three at once"
)
def profile_intervals(draft: Draft, args: Args) -> None:
    draft.bfd_profile.settings = _settings_of(args)


def _settings_of(args: Args) -> BfdSettings:
    transmit = args.value("TX", BfdSettings.transmit_interval)
    multiplier = args.value("MULTIPLIER", BfdSettings.multiplier)
    return BfdSettings(transmit, args.value("RX", transmit), multiplier)
