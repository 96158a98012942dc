"""Changes the running configuration. A change is made on a copy, and takes effect whole or not.

Reading, copying and checking take time in proportion to the configuration, so they run on a
thread; a `Config` that the router holds is never changed, so that needs no further care.
"""

import logging
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path

import trio

from ospfd.cli.backend import Backend
from ospfd.cli.files import load_file, load_text, save_file
from ospfd.config.checks import findings
from ospfd.config.difference import changed_lines
from ospfd.config.draft import Draft, Section
from ospfd.config.grammar import Match
from ospfd.config.model import Config
from ospfd.config.passwords import without_secrets
from ospfd.config.reader import LoadedConfig
from ospfd.errors import UserError
from ospfd.protocol.state.journal import BYTES_A_CHANGE, JournalChange

MOST_LINES_RECORDED = 100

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
        return await self._edit(section, partial(carry_out, match), "a command")

    async def change(self, edit: Callable[[Draft], None], cause: str) -> list[str]:
        """Make any number of changes as one. Gives the new warnings."""
        return (await self._edit(Section(), edit, cause))[1]

    async def replace(self, path: Path, trial: float | None = None) -> list[str]:
        """Make a file the running configuration, for `trial` seconds if given. Gives its notes."""
        return await self._replace(partial(load_file, path), str(path), str(path), trial)

    async def replace_by_text(self, text: str, cause: str) -> list[str]:
        name = "configuration"
        return await self._replace(partial(load_text, text, name), name, cause, None)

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
            await self._revert()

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
                    await self._expire()

    async def _expire(self) -> None:
        try:
            await self._revert()
        except UserError as error:
            self._set_trial(None)
            log.error("the trial was not confirmed, but cannot be reverted: %s", error)
        else:
            log.warning("the trial was not confirmed: the configuration is back as it was")

    async def _revert(self) -> None:
        await self._install(self._trial_origin(), "the end of a trial")
        self._set_trial(None)

    def _trial_origin(self) -> Config:
        if self._before_trial is None:
            raise UserError("no trial is under way")
        return self._before_trial

    def _set_trial(self, before: Config | None, seconds: float = inf) -> None:
        self._before_trial = before
        self._trial_end = self._alarm.deadline = trio.current_time() + seconds

    async def _edit(
        self, section: Section, edit: Callable[[Draft], None], cause: str
    ) -> tuple[Section, list[str]]:
        async with self._lock:
            draft, warnings = await trio.to_thread.run_sync(_edited, self.running, section, edit)
            await self._install(draft.config, cause)
        return draft.section, warnings

    async def _replace(
        self, load: Callable[[bool], LoadedConfig], name: str, cause: str, trial: float | None
    ) -> list[str]:
        async with self._lock:
            if trial is not None:
                self.refuse_during_trial()
            before = self.running
            loaded = await trio.to_thread.run_sync(load, before.skips_ipv6)
            if loaded.config == Config(skips_ipv6=before.skips_ipv6) != before:
                raise UserError(f"{name}: the file is empty")  # as a failed copy leaves it
            await self._install(loaded.config, cause)
            if trial is not None:
                self._set_trial(before, trial)
        return loaded.notes

    async def _install(self, config: Config, cause: str) -> None:
        change = await trio.to_thread.run_sync(_change_between, self.running, config)
        router, now = self.backend.router, self.backend.now()
        if change or router.ipv6_obstacle or router.processes.obstacles:  # a rival may have gone
            self._apply(config)
        if change and (change.old or change.new):
            weight = len(str(change)) // BYTES_A_CHANGE
            router.log.journal.add(now, "config", None, cause, [change], weight=weight)


def carry_out(match: Match, draft: Draft) -> None:
    if draft.config.skips_ipv6 and match.args.choice(("ipv6", "ospf6", "ospfv3")):
        raise UserError("ospfd leaves IPv6 to other programs, since it runs with --skip-ipv6")
    match.command.action(draft, match.args)


def _change_between(old: Config, new: Config) -> JournalChange | None:
    """Readers see it. So it has no secrets, nor other programs' lines, which may hold some."""
    if old == new:
        return None
    sides = []
    for paths in changed_lines(old, new, ours_only=True):
        lines = [
            ": ".join(without_secrets(line.strip()) for line in path)
            for path in paths[:MOST_LINES_RECORDED]
        ]
        more = len(paths) - len(lines)
        sides.append(lines + [f"and {more} more lines"] * (more > 0) or None)
    return JournalChange("running-config", sides[0], sides[1])


def _edited(
    config: Config, section: Section, edit: Callable[[Draft], None]
) -> tuple[Draft, list[str]]:
    draft = Draft.copy_of(config, section)
    edit(draft)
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
