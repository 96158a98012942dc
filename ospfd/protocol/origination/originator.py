"""Makes the database agree with the LSAs that this router wants to exist (RFC 2328 §12.4).

Other modules only say what is wanted. Whether that takes a new instance, a flush, a wait or a
wrap of the sequence number is decided here, by comparing the wish with the database. Receiving
one's own LSA (§13.4) is then just another way for the two to differ.
"""

from collections import OrderedDict
from dataclasses import replace

from ospfd.net.ip import format_address
from ospfd.protocol.flooding.procedure import Flooding, describe_lsa
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.events import Level
from ospfd.protocol.state.inventory import InterfaceTable, Lsdb
from ospfd.protocol.state.records import Database, OwnLsa
from ospfd.protocol.state.scheduler import SLICE, Timer
from ospfd.wire.lsa import INITIAL_SEQUENCE, MAX_SEQUENCE, Kind, Lsa

MIN_LS_INTERVAL = 5
DISPUTES_BEFORE_ALARM = 3
DISPUTE_MEMORY = 120
SEQUENCE_MEMORY = 30
"""How long a removed LSA's sequence number is kept, as distant routers may still hold it."""


class Originator:
    """Originates, refreshes and flushes this router's LSAs. The instance owns it."""

    def __init__(
        self, context: Context, lsdb: Lsdb, interfaces: InterfaceTable, flooding: Flooding
    ) -> None:
        self._context = context
        self._scheduler = context.scheduler
        self._codec = context.codec
        self._lsdb = lsdb
        self._interfaces = interfaces
        self._flooding = flooding
        self._differing: OrderedDict[OwnLsa, None] = OrderedDict()
        self._delayed: set[OwnLsa] = set()
        self._held: dict[OwnLsa, None] | None = None
        self._withdrawing = False
        self.originated = 0
        self.paced = False
        """While a drain spaces its steps itself, the hold time does not grow with each."""
        self._next_slice = Timer(self._context.scheduler, self._reconcile_some)

    @property
    def backlog(self) -> int:
        return len(self._differing) + len(self._delayed)

    def want(self, database: Database, key: bytes, body: bytes | None, options: int = 0) -> None:
        own = database.own.get(key)
        if self._withdrawing or (own is None and body is None):
            return
        own, options = own or self._track(database, key), options & self._codec.lsa_options
        if (own.body, own.options) != (body, options):
            own.body, own.options, own.by_address = body, options, False
            self._reconsider(own)

    def refresh(self, own: OwnLsa) -> None:
        own.instance = None
        self._reconsider(own)

    def receive_own(self, database: Database, lsa: Lsa) -> None:
        """§13.4: a newer instance of one of our LSAs has been installed."""
        own = database.own.get(lsa.key)
        if own is None:
            own = self._track(database, lsa.key)
            own.by_address = lsa.router != self._context.router_id
        now = self._scheduler.now
        if own.instance is not None and not (lsa.flushed and own.body is None):
            own.disputes = own.disputes + 1 if now < own.disputed + DISPUTE_MEMORY else 1
            own.disputed = now
            if own.disputes >= DISPUTES_BEFORE_ALARM:
                self._raise_alarm(lsa)
        self._reconsider(own)

    def removed(self, database: Database, key: bytes) -> None:
        own = database.own.get(key)
        if own is None:
            return
        if own.sequence == MAX_SEQUENCE:  # §12.1.6: the old instance is gone everywhere
            own.sequence = INITIAL_SEQUENCE - 1
        if own.body is None:
            self._timer_of(own).start(SEQUENCE_MEMORY)
        else:
            self._reconsider(own)

    def hold(self) -> None:
        """RFC 3623 §2: leave every LSA but the grace-LSAs as it is, until `release`."""
        self._held = {}

    def release(self) -> None:
        held, self._held = self._held or {}, None
        for own in held:
            self._reconsider(own)

    def withdraw_all(self) -> None:
        self.release()
        for database in self._lsdb.databases():
            for own in database.own.values():
                own.body = None
                self._reconsider(own)
        self._withdrawing = True

    def _track(self, database: Database, key: bytes) -> OwnLsa:
        own = database.own[key] = OwnLsa(database, key)
        return own

    @staticmethod
    def _forget(own: OwnLsa) -> None:
        """Its timer refers back to it, so both would wait for the cycle collector."""
        own.database.own.pop(own.key, None)
        if own.timer is not None:
            own.timer.stop()
            own.timer = None

    def _timer_of(self, own: OwnLsa) -> Timer:
        if own.timer is None:
            own.timer = Timer(self._scheduler, lambda: self._time_is_up(own))
        return own.timer

    def _time_is_up(self, own: OwnLsa) -> None:
        if own in self._delayed:
            self._reconsider(own)
        elif own.body is None and own.key not in own.database.lsas:
            self._forget(own)

    def _reconsider(self, own: OwnLsa) -> None:
        self._differing[own] = None
        if not self._next_slice.running:
            self._scheduler.schedule(self._reconcile_some)

    def _reconcile_some(self) -> None:
        for _ in range(min(SLICE, len(self._differing))):
            self._reconcile(self._differing.popitem(last=False)[0])
        if self._differing:
            self._next_slice.start(0.001)

    def _reconcile(self, own: OwnLsa) -> None:
        if self._held is not None and self._codec.kind_of(own.key) != Kind.GRACE:
            self._held[own] = None
            return
        now, throttle = self._scheduler.now, self._context.ospf.lsa_throttle
        current = own.database.lsas.get(own.key)
        if own.by_address and current and not self._interfaces.speaks_from(current.id):
            self._delayed.discard(own)
            self._forget(own)
            return
        if not own.database.open or not self._needs_action(own, current):
            self._delayed.discard(own)
            if own.body is None and current is None:
                self._timer_of(own).start(SEQUENCE_MEMORY)
            return
        timer = own.timer
        if own in self._delayed:
            due = timer.expiry if timer is not None and timer.running else now
        else:
            if self.paced:
                throttle = replace(throttle, maximum=throttle.hold)
            due = own.backoff.due(throttle, now)
            if own.disputes >= DISPUTES_BEFORE_ALARM and now < own.disputed + DISPUTE_MEMORY:
                due = max(due, own.backoff.last + MIN_LS_INTERVAL)
        if due > now and not self._withdrawing:
            self._delayed.add(own)
            self._timer_of(own).start_at(due)
            return
        self._delayed.discard(own)
        own.backoff.ran(now)
        self._act(own, current)

    @staticmethod
    def _needs_action(own: OwnLsa, current: Lsa | None) -> bool:
        if current is None:
            return own.body is not None
        own.sequence = max(own.sequence, current.sequence)
        if current.flushed:
            return own.body is not None and current.sequence != MAX_SEQUENCE
        return current is not own.instance or (current.body, current.options) != (
            own.body,
            own.options,
        )

    def _act(self, own: OwnLsa, current: Lsa | None) -> None:
        now, key = self._scheduler.now, own.key
        if current is not None and (own.body is None or current.sequence == MAX_SEQUENCE):
            lsa = current.at_max_age(now)  # §14.1: flush it by aging it prematurely
        else:
            own.sequence = INITIAL_SEQUENCE if own.sequence == MAX_SEQUENCE else own.sequence + 1
            body, options = own.body or b"", own.options
            lsa = self._codec.build_lsa(key, body, sequence=own.sequence, options=options, now=now)
        own.instance = lsa
        self.originated += 1
        if self._context.log.debug:
            self._context.log.trace("lsa-generation", f"originated {describe_lsa(lsa)}")
        self._flooding.install(own.database, lsa)

    def _raise_alarm(self, lsa: Lsa) -> None:
        if lsa.flushed and lsa.kind == Kind.NETWORK and self._interfaces.speaks_from(lsa.id):
            cause = f"has our address {format_address(lsa.id)}"
        else:
            cause = f"has the same router ID, {format_address(lsa.router)}"
        message = f"another router keeps replacing our {describe_lsa(lsa)}: it probably {cause}"
        self._context.log.fault(
            "duplicate", "flood", f"{message} (change one of them)", Level.ERROR
        )
