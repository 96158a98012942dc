"""The tests by name, with what each needs."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ospfd.config.model import NetworkType
from oteg.measure.instrument.rig import Rig
from oteg.measure.methods.adjacency import adjacency
from oteg.measure.methods.calibration import calibration
from oteg.measure.methods.convergence import convergence
from oteg.measure.methods.database_load import load
from oteg.measure.methods.election import election
from oteg.measure.methods.external import external
from oteg.measure.methods.flooding import flooding
from oteg.measure.methods.idle import idle
from oteg.measure.methods.link_down import link_down
from oteg.measure.methods.lsa_processing import lsa
from oteg.measure.methods.spf import spf
from oteg.measure.methods.startup import startup
from oteg.measure.methods.sweep import sweep
from oteg.measure.methods.switching import switching
from oteg.report.results import SampleStream


@dataclass(frozen=True)
class Test:
    """One black-box test, with what it needs and its defaults. `TESTS` holds them all."""

    name: str
    run: Callable[[Rig], SampleStream]
    """Gives samples for as long as they are taken."""
    help: str
    forms: dict[str, int] = field(default_factory=lambda: {"": 1})
    """Its variants, the default first, each with the number of interfaces that it needs."""
    options: tuple[str, ...] = ()
    """The settings that only some tests have."""
    repeats: int | None = 9
    warmup: int = 1
    example: str = "isp:893"
    network_type: NetworkType | None = None
    """The only type that it works on."""
    waits_for_dead_interval: bool = False
    needs_restart: bool = False

    def interfaces(self, form: str) -> int:
        return self.forms[form] if form else next(iter(self.forms.values()))


_TESTS = (
    Test(
        "switching",
        switching,
        "Time from an LSA until the last prefix takes its new path.\n\n"
        "Form link fails single links that move at least one route. Form cost changes one cost so"
        " that every prefix moves. Form subtree fails and restores a link near the root that"
        " carries about a sixth of the routes. Form auto takes subtree for core:N, cost if all"
        " links are transit networks, as in mesh:N, and otherwise link.",
        forms={"auto": 2, "link": 2, "cost": 2, "subtree": 2},
        options=("rate", "length", "destination", "churn"),
    ),
    Test(
        "spf",
        spf,
        "SPF time by the duplicate-LSA method (RFC 4061 §5.3).\n\n"
        "Form rfc needs the router's SPF delay at 0 and changes nothing. Form thesis takes the"
        " overhead with the SPF timers set to 60 s.",
        forms={"rfc": 1, "thesis": 1},
    ),
    Test(
        "sweep",
        sweep,
        "SPF time for the failure and the repair of each link.\n\n"
        "With --repeats it takes a seeded sample of that many links.",
        forms={"": 2},
        repeats=None,
    ),
    Test(
        "load",
        load,
        "Time and processor time to learn a database and install it.",
        repeats=3,
        warmup=0,
    ),
    Test(
        "external",
        external,
        "Time and processor time to change one external route among many.",
        example="isp:100 --externals 100000",
    ),
    Test("lsa", lsa, "Time to process a new LSA (RFC 4061 §5.1)."),
    Test(
        "flooding",
        flooding,
        "Time to flood LSAs from one interface to another (RFC 4061 §5.2).",
        forms={"": 2},
        options=("lsas",),
    ),
    Test(
        "adjacency",
        adjacency,
        "Time to form an adjacency (RFC 4061 §6.1 to §6.3).\n\n"
        "It runs from the router's Hello (form hello), from carrier (form carrier), or from the"
        " Hello of a router that has the database already (form known).",
        forms={"hello": 1, "carrier": 1, "known": 2},
        repeats=3,
        warmup=0,
        network_type=NetworkType.POINT_TO_POINT,
    ),
    Test(
        "election",
        election,
        "Time for the backup to take over as DR (RFC 4061 §6.4).\n\n"
        "The interface needs two addresses in the router's subnet.",
        repeats=3,
        warmup=0,
        network_type=NetworkType.BROADCAST,
        waits_for_dead_interval=True,
    ),
    Test(
        "convergence",
        convergence,
        "Initial convergence on a broadcast network (RFC 4061 §6.5, §6.6).\n\n"
        "It runs from the router's first Hello (form hello), or from its first that names a DR"
        " (form elected).",
        forms={"hello": 1, "elected": 1},
        repeats=3,
        warmup=0,
        network_type=NetworkType.BROADCAST,
        waits_for_dead_interval=True,
    ),
    Test(
        "link-down",
        link_down,
        "Time to report a link that lost carrier or fell silent (RFC 4061 §6.7, §6.8).",
        forms={"carrier": 2, "dead": 2},
        repeats=3,
        warmup=0,
        network_type=NetworkType.POINT_TO_POINT,
        waits_for_dead_interval=True,
    ),
    Test(
        "idle",
        idle,
        "Milliseconds of processor time a second while nothing changes.",
        options=("seconds",),
        repeats=3,
        warmup=0,
    ),
    Test(
        "startup",
        startup,
        "Time from launch until the first Hello.",
        repeats=3,
        warmup=0,
        needs_restart=True,
    ),
    Test(
        "calibration",
        calibration,
        "Add a known SPF delay to the router, and see the instrument find it.",
        forms={"": 2},
        options=("delay_ms",),
    ),
)
TESTS = {test.name: test for test in _TESTS}
