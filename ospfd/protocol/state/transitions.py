"""The state machines, as tables: interfaces (RFC 2328 §9.3), neighbors (§10.3) and drains.

A table maps a state and an event to the next state. A pair that is absent changes nothing.
Where the RFC says "depends upon action routine", the table names a `Decision`, which the
machine makes. What is done on entering a state does not depend on the event that led there.
"""

from enum import Enum, IntEnum, auto


class Decision(Enum):
    """A next state that depends on more than the state and the event."""

    BY_NETWORK_TYPE = auto()
    """Point-to-point, Waiting, or DR Other for a router that cannot be elected."""
    BY_ELECTION = auto()
    """DR, Backup or DR Other (§9.4)."""
    ADJACENT_IF_WANTED = auto()
    """At least ExStart if §10.4 wants an adjacency, else 2-Way."""
    FULL_IF_LOADED = auto()
    """Full if the request list is empty, else Loading."""


class InterfaceState(IntEnum):
    """The states of §9.1, in the order of growing duties."""

    DOWN = auto()
    LOOPBACK = auto()
    WAITING = auto()
    POINT_TO_POINT = auto()
    DR_OTHER = auto()
    BACKUP = auto()
    DR = auto()

    @property
    def label(self) -> str:
        spellings = {"DR_OTHER": "DROther", "DR": "DR"}
        return spellings.get(self.name, self.name.capitalize().replace("_", "-"))


class InterfaceEvent(Enum):
    """The events of §9.2, with the RFC's names as values."""

    UP = "InterfaceUp"
    WAIT_TIMER = "WaitTimer"
    BACKUP_SEEN = "BackupSeen"
    NEIGHBOR_CHANGE = "NeighborChange"
    LOOP_IND = "LoopInd"
    DOWN = "InterfaceDown"


class NeighborState(IntEnum):
    """The states of §10.1, in the order of progress."""

    DOWN = auto()
    ATTEMPT = auto()
    INIT = auto()
    TWO_WAY = auto()
    EXSTART = auto()
    EXCHANGE = auto()
    LOADING = auto()
    FULL = auto()

    @property
    def label(self) -> str:
        return {"TWO_WAY": "2-Way", "EXSTART": "ExStart"}.get(self.name, self.name.capitalize())


class NeighborEvent(Enum):
    """The events of §10.2, with the RFC's names as values."""

    HELLO_RECEIVED = "HelloReceived"
    START = "Start"
    TWO_WAY_RECEIVED = "2-WayReceived"
    NEGOTIATION_DONE = "NegotiationDone"
    EXCHANGE_DONE = "ExchangeDone"
    BAD_LS_REQ = "BadLSReq"
    LOADING_DONE = "LoadingDone"
    ADJ_OK = "AdjOK?"
    SEQ_NUMBER_MISMATCH = "SeqNumberMismatch"
    ONE_WAY_RECEIVED = "1-WayReceived"
    KILL_NBR = "KillNbr"
    INACTIVITY_TIMER = "InactivityTimer"
    LL_DOWN = "LLDown"

    __hash__ = object.__hash__  # Enum's is written in Python, and each Hello looks up two events


class DrainState(IntEnum):
    """What planned work is doing, in the order in which it has to be done."""

    IDLE = auto()
    """What is in force is what the configuration says."""
    REVIEWING = auto()
    """It compares the two afresh."""
    HANDING_OVER = auto()
    """It gives up a role as DR."""
    PREPARING_LINKS = auto()
    """Before a link comes or goes, the far end drains it, and we assess what could still loop."""
    LEAVING = auto()
    """The router raises all its costs: it is being drained, or a link needs it out of the way."""
    CHANGING_LINKS = auto()
    """It adds a link to our router-LSA, or removes one."""
    CHANGING_COSTS = auto()
    ASKING_NEIGHBORS = auto()
    """The far end of a link drains or restores its direction (RFC 8379)."""
    RETURNING = auto()
    """The router lowers its costs again."""


class DrainEvent(Enum):
    """What moves planned work on."""

    TARGET_CHANGED = "TargetChanged"
    WORK_LEFT = "WorkLeft"
    NOTHING_TO_DO = "NothingToDo"
    STEP_TAKEN = "StepTaken"
    ARRIVED = "Arrived"
    CUT_SHORT = "CutShort"


def _interface_table() -> dict[tuple[InterfaceState, InterfaceEvent], InterfaceState | Decision]:
    state, event = InterfaceState, InterfaceEvent
    rows: list[tuple[InterfaceState, InterfaceState, InterfaceEvent, InterfaceState | Decision]] = [
        # from this state up to this one, on this event, go to
        (state.DOWN, state.DOWN, event.UP, Decision.BY_NETWORK_TYPE),
        (state.WAITING, state.WAITING, event.BACKUP_SEEN, Decision.BY_ELECTION),
        (state.WAITING, state.WAITING, event.WAIT_TIMER, Decision.BY_ELECTION),
        (state.DR_OTHER, state.DR, event.NEIGHBOR_CHANGE, Decision.BY_ELECTION),
        (state.DOWN, state.DR, event.DOWN, state.DOWN),
        (state.DOWN, state.DR, event.LOOP_IND, state.LOOPBACK),
    ]
    return {(s, on): to for low, high, on, to in rows for s in state if low <= s <= high}


def _neighbor_table() -> dict[tuple[NeighborState, NeighborEvent], NeighborState | Decision]:
    state, event = NeighborState, NeighborEvent
    rows: list[tuple[NeighborState, NeighborState, NeighborEvent, NeighborState | Decision]] = [
        # from this state up to this one, on this event, go to
        (state.DOWN, state.DOWN, event.START, state.ATTEMPT),
        (state.DOWN, state.ATTEMPT, event.HELLO_RECEIVED, state.INIT),
        (state.INIT, state.INIT, event.TWO_WAY_RECEIVED, Decision.ADJACENT_IF_WANTED),
        (state.TWO_WAY, state.FULL, event.ADJ_OK, Decision.ADJACENT_IF_WANTED),
        (state.EXSTART, state.EXSTART, event.NEGOTIATION_DONE, state.EXCHANGE),
        (state.EXCHANGE, state.EXCHANGE, event.EXCHANGE_DONE, Decision.FULL_IF_LOADED),
        (state.LOADING, state.LOADING, event.LOADING_DONE, state.FULL),
        (state.EXCHANGE, state.FULL, event.SEQ_NUMBER_MISMATCH, state.EXSTART),
        (state.EXCHANGE, state.FULL, event.BAD_LS_REQ, state.EXSTART),
        (state.TWO_WAY, state.FULL, event.ONE_WAY_RECEIVED, state.INIT),
        (state.DOWN, state.FULL, event.KILL_NBR, state.DOWN),
        (state.DOWN, state.FULL, event.LL_DOWN, state.DOWN),
        (state.DOWN, state.FULL, event.INACTIVITY_TIMER, state.DOWN),
    ]
    return {(s, on): to for low, high, on, to in rows for s in state if low <= s <= high}


def _drain_table() -> dict[tuple[DrainState, DrainEvent], DrainState]:
    state, event = DrainState, DrainEvent
    rows = [
        # from this state up to this one, on this event, go to
        (state.IDLE, state.IDLE, event.TARGET_CHANGED, state.REVIEWING),
        (state.REVIEWING, state.REVIEWING, event.ARRIVED, state.IDLE),
        (state.REVIEWING, state.REVIEWING, event.WORK_LEFT, state.HANDING_OVER),
        (state.HANDING_OVER, state.HANDING_OVER, event.NOTHING_TO_DO, state.PREPARING_LINKS),
        (state.PREPARING_LINKS, state.PREPARING_LINKS, event.NOTHING_TO_DO, state.LEAVING),
        (state.LEAVING, state.LEAVING, event.NOTHING_TO_DO, state.CHANGING_LINKS),
        (state.CHANGING_LINKS, state.CHANGING_LINKS, event.NOTHING_TO_DO, state.CHANGING_COSTS),
        (state.CHANGING_COSTS, state.CHANGING_COSTS, event.NOTHING_TO_DO, state.ASKING_NEIGHBORS),
        (state.ASKING_NEIGHBORS, state.ASKING_NEIGHBORS, event.NOTHING_TO_DO, state.RETURNING),
        (state.HANDING_OVER, state.RETURNING, event.STEP_TAKEN, state.REVIEWING),
        (state.REVIEWING, state.RETURNING, event.CUT_SHORT, state.REVIEWING),
    ]
    return {(s, on): to for low, high, on, to in rows for s in state if low <= s <= high}


INTERFACE_TRANSITIONS = _interface_table()
NEIGHBOR_TRANSITIONS = _neighbor_table()
DRAIN_TRANSITIONS = _drain_table()
OUTCOMES: dict[Decision, tuple[InterfaceState | NeighborState, ...]] = {
    Decision.BY_NETWORK_TYPE: (
        InterfaceState.POINT_TO_POINT,
        InterfaceState.WAITING,
        InterfaceState.DR_OTHER,
    ),
    Decision.BY_ELECTION: (InterfaceState.DR, InterfaceState.BACKUP, InterfaceState.DR_OTHER),
    Decision.ADJACENT_IF_WANTED: (NeighborState.EXSTART, NeighborState.TWO_WAY),
    Decision.FULL_IF_LOADED: (NeighborState.LOADING, NeighborState.FULL),
}
"""The states that each decision of the RFC can lead to."""
