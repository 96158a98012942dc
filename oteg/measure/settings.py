"""What the user chooses for a test."""

from dataclasses import dataclass

from oteg.report.results import USUAL_PROBE_LENGTH, USUAL_PROBE_RATE


@dataclass(frozen=True)
class Settings:
    """The choices for one test. A command makes them, and the `Rig` holds them."""

    form: str = ""
    """Which variant of the test; empty for its first."""
    repeats: int | None = None
    """None takes the test's own number."""
    warmup: int | None = None
    seed: int = 0
    patience: float = 120
    """How long the router gets for any one step, in seconds."""
    keep_stalled: bool = False
    """Count a sample even if the tester stalled during it."""
    rate: int = USUAL_PROBE_RATE
    """Probes a second."""
    length: int = USUAL_PROBE_LENGTH
    """Of a probe, with its IP header."""
    destination: str = "all"
    churn: int = 0
    """LSAs a second."""
    endpoints: bool = False
    """Whether every emulated router announces that it takes part in repair tunnels."""
    lsas: int = 1
    """How many are flooded at once."""
    seconds: float = 5
    """How long idleness is watched."""
    delay_ms: int = 20
    """The SPF delay that calibration adds."""
