"""What is not OSPF's: static routes, the vty and other listeners."""

from dataclasses import dataclass, field

from ospfd.net.ip import IpAddress, Prefix


@dataclass(frozen=True)
class StaticRoute:
    """An ``ip route`` line. With neither gateway nor interface it discards (``Null0``)."""

    prefix: Prefix
    gateway: IpAddress | None = None
    interface: str | None = None
    distance: int = 1
    tag: int = 0
    label: str | None = None
    options: tuple[str, ...] = ()
    """Those that are only written back, such as ``track 1``."""

    @property
    def path(self) -> tuple[Prefix, int | None, str | None]:
        """What tells one route from another."""
        return self.prefix, self.gateway, self.interface


@dataclass(frozen=True)
class Listener:
    """A TCP port to listen on."""

    address: IpAddress
    port: int


@dataclass
class Vty:
    """The ``line vty`` section, which sets up the Telnet server."""

    listener: Listener | None = None
    password: str | None = field(default=None, repr=False)
    """A hash; see `passwords`."""
    login: bool = True
    """Without it the vty cannot listen."""
    lines: tuple[int, int] | None = None
    """The first and the last. Each serves one session."""
    idle_timeout: int = 600
    """0 is none."""
    privileged: bool = False
    foreign: list[str] = field(default_factory=list, repr=False)

    @property
    def max_sessions(self) -> int:
        first, last = self.lines or (0, 4)
        return last - first + 1
