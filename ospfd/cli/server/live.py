"""Changes the running configuration. A change is made on a copy, and takes effect whole or not.

Reading, copying and checking take time in proportion to the configuration, so they run on a
thread; a `Config` that the router holds is never changed, so that needs no further care.
"""

import logging
from collections.abc import Callable
from math import inf
from pathlib import Path

import trio

from ospfd.cli.backend import Backend
from ospfd.cli.files import load_file, save_file
from ospfd.config.checks import findings
from ospfd.config.draft import Draft, Section
from ospfd.config.grammar import Match
from ospfd.config.model import Config
from ospfd.errors import UserError

log = logging.getLogger("ospfd.cli")


class LiveConfig:
    """The one way for sessions to change or save the running configuration. `Management` owns it.

    It also keeps the *trial*: a change that is undone after a time unless it is confirmed, as with
    IOS's ``configure terminal revert timer``.
    """

    def __init__(self, backend: Backend, apply: Callable[[Config], None]) -> None:
        self.backend = backend
        self._apply = apply
        self._lock = trio.Lock()
        self._before_trial: Config | None = None
        self._trial_end = inf
        self._alarm = trio.CancelScope()

    @property
    def running(self) -> Config:
        return self.backend.router.config

    @property
    def trial_left(self) -> float | None:
        """The seconds until the trial is reverted; None if there is no trial."""
        return None if self._before_trial is None else self._trial_end - trio.current_time()

    async def edit(self, section: Section, match: Match) -> tuple[Section, list[str]]:
        """Carry out one command. Gives the section that it leads to, and any new warnings."""
        async with self._lock:
            draft, warnings = await trio.to_thread.run_sync(_edited, self.running, section, match)
            await self._install(draft.config)
        return draft.section, warnings

    async def replace(self, path: Path, trial: float | None = None) -> list[str]:
        """Make a file the running configuration, for `trial` seconds if given. Gives its notes."""
        async with self._lock:
            if trial is not None:
                self.refuse_during_trial()
            before = self.running
            loaded = await trio.to_thread.run_sync(load_file, path, before.skips_ipv6)
            if (
                loaded.config == Config(skips_ipv6=before.skips_ipv6) != before
            ):  # as a failed copy or a full disk leaves it
                raise UserError(f"{path}: the file is empty")
            await self._install(loaded.config)
            if trial is not None:
                self._set_trial(before, trial)
        return loaded.notes

    async def reload(self) -> list[str]:
        """Load the start-up file again, and give its notes. This ends a trial without reverting."""
        path = self.backend.config_path
        try:
            notes = await self.replace(path)
        except UserError as error:
            log.error("not reloaded, and nothing has changed: %s", error)
            raise
        self._set_trial(None)
        for note in notes:
            log.warning("%s", note)
        log.info("reloaded %s", path)
        return notes

    async def save(self) -> list[str]:
        async with self._lock:
            self.refuse_during_trial()
            return await trio.to_thread.run_sync(save_file, self.backend.config_path, self.running)

    def begin_trial(self, seconds: float) -> None:
        self.refuse_during_trial()
        self._set_trial(self.running, seconds)

    def extend_trial(self, seconds: float) -> None:
        self._set_trial(self._trial_origin(), seconds)

    def confirm(self) -> None:
        self._trial_origin()
        self._set_trial(None)

    async def revert(self) -> None:
        async with self._lock:
            self._revert()

    def refuse_during_trial(self) -> None:
        if self._before_trial is not None:
            raise UserError('a trial is under way ("configure confirm" or "configure revert now")')

    async def watch_trials(self) -> None:
        """Revert each trial whose time is up.

        This is no task of the session, which may be cut off.
        """
        while True:
            with trio.CancelScope(deadline=self._trial_end) as self._alarm:
                await trio.sleep_forever()
            async with self._lock:
                if trio.current_time() >= self._trial_end:
                    self._expire()

    def _expire(self) -> None:
        try:
            self._revert()
        except UserError as error:
            self._set_trial(None)
            log.error("the trial was not confirmed, but cannot be reverted: %s", error)
        else:
            log.warning("the trial was not confirmed: the configuration is back as it was")

    def _revert(self) -> None:
        self._apply(self._trial_origin())
        self._set_trial(None)

    def _trial_origin(self) -> Config:
        if self._before_trial is None:
            raise UserError("no trial is under way")
        return self._before_trial

    def _set_trial(self, before: Config | None, seconds: float = inf) -> None:
        self._before_trial = before
        self._trial_end = self._alarm.deadline = trio.current_time() + seconds

    async def _install(self, config: Config) -> None:
        router = self.backend.router
        is_waiting = router.ipv6_obstacle or router.processes.obstacles  # a rival may have gone
        if is_waiting or not await trio.to_thread.run_sync(config.__eq__, self.running):
            self._apply(config)


def _edited(config: Config, section: Section, match: Match) -> tuple[Draft, list[str]]:
    if config.skips_ipv6 and match.args.choice(("ipv6", "ospf6", "ospfv3")):
        raise UserError("ospfd leaves IPv6 to other programs, since it runs with --skip-ipv6")
    draft = Draft.copy_of(config, section)
    match.command.action(draft, match.args)
    found = list(findings(draft.finish()))
    for finding in found:
        if finding.fatal:
            raise UserError(finding.message)
    known = set(findings(config)) if found else set()
    new = [finding for finding in found if finding not in known]
    for finding in new:
        if finding.stops:
            raise UserError(finding.message)
    return draft, [*dict.fromkeys(draft.remarks), *(finding.message for finding in new)]
