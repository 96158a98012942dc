"""One user's mode and terminal settings."""

from collections import deque
from collections.abc import Awaitable, Callable

from ospfd.cli.server.live import LiveConfig
from ospfd.config.draft import Section

HISTORY_SIZE = 100
READ_ONLY = "this user may only read (see --read-group)"


class Session:
    """One user's privilege, mode, history and terminal settings.

    The server that accepted the connection owns it. The commands that the user types change it.
    """

    def __init__(
        self,
        live: LiveConfig,
        authorize: Callable[[], Awaitable[None]] | None = None,
        *,
        privileged: bool = False,
    ) -> None:
        """`authorize` guards ``enable``: it asks for the secret, and raises UserError if that
        fails.

        A session without it, as on the control socket, is privileged from the start.
        """
        self.live = live
        self.authorize = authorize
        self.privileged = privileged or authorize is None
        self.section: Section | None = None
        """Where it is in the configuration; None in the exec modes."""
        self.history: deque[str] = deque(maxlen=HISTORY_SIZE)
        self.length: int | None = None
        """The lines of a page. None follows the window, and 0 turns paging off."""
        self.width: int | None = None
        self.interactive = False
        """A person is typing at a terminal."""
        self.monitoring = False
        """``terminal monitor`` is on."""
        self.closed = False

    @property
    def prompt(self) -> str:
        name = self.live.running.hostname or "ospfd"
        if self.section is not None:
            return f"{name}({self.section.mode.value})#"
        return name + ("#" if self.privileged else ">")

    def begin_interactive(self) -> None:
        self.interactive = True

    def remember(self, line: str) -> None:
        """Add a line to the history, unless it repeats the last one."""
        if not self.history or line != self.history[-1]:
            self.history.append(line)

    def end_configuration(self) -> None:
        self.section = None


class Hangup(Exception):
    """The user has gone, or is to be sent away."""
