"""What names an OSPF process, and the words in which its lines are written."""

from enum import Enum
from typing import NamedTuple

from ospfd.net.ip import Family


class ProcessKey(NamedTuple):
    """Names a process. Keys sort by version, family and number, once they are `numbered`."""

    version: int = 2
    family: Family = Family.IPV4
    number: int | None = None
    """As it was typed."""

    @property
    def id(self) -> int:
        """FRR's configurations name none, and IOS's output always has one."""
        return self.number or 1

    @property
    def numbered(self) -> "ProcessKey":
        """Equal for two keys of one process: ``router ospf`` is ``router ospf 1``."""
        return self._replace(number=self.id)

    @property
    def kind(self) -> "ProcessKey":
        """Equal for the processes of which an interface can join only one."""
        return self._replace(number=None)

    def source(self, name: str) -> "ProcessKey | None":
        """The process that this one means by ``redistribute NAME``, `numbered`, if it means any."""
        protocol, _, number = name.partition(" ")
        if protocol not in ("ospf", "ospfv3"):
            return None
        is_version_2 = protocol == "ospf" and self.family is Family.IPV4
        return ProcessKey(2 if is_version_2 else 3, self.family, int(number))

    def __str__(self) -> str:
        protocol = "OSPF" if self.version == 2 else f"OSPFv3 {self.family}"
        return f"{protocol} process {self.id}"


OSPFV2 = ProcessKey(2, Family.IPV4)
OSPFV3_IPV6 = ProcessKey(3, Family.IPV6)
OSPFV3_IPV4 = ProcessKey(3, Family.IPV4)


class Spelling(Enum):
    """A language for OSPF. The values are the words that begin its lines under an interface."""

    OSPFV2 = "ip ospf"
    FRR = "ipv6 ospf6"
    IOS = "ipv6 ospf"
    FAMILIES = "ospfv3"

    @property
    def heading(self) -> str:
        """What opens a process's section."""
        return "ipv6 router ospf" if self is Spelling.IOS else f"router {self.value.split()[-1]}"


class LineScope(NamedTuple):
    """How an interface's OSPFv3 line begins, which tells the processes that it is for."""

    spelling: Spelling
    family: Family | None = Family.IPV6
    """None for both."""
    number: int | None = None
    """None for any process."""

    def __str__(self) -> str:
        family = self.spelling is Spelling.FAMILIES and self.family and str(self.family).lower()
        return " ".join(str(word) for word in (self.spelling.value, self.number, family) if word)

    def covers(self, key: ProcessKey) -> bool:
        return self.family in (None, key.family) and self.number in (None, key.id)
