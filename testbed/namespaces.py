"""Network namespaces without names: each lives as long as a process in it, so none is left over.

pyroute2 enters them. They are made with unshare(2), because those that pyroute2 makes are mounts
with names, which outlive a killed lab and which a user without root may not make.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ospfd.errors import UserError

NEW_USER = 0x10000000
NEW_NET = 0x40000000
_OWN = "/proc/thread-self/ns/net"
_libc = ctypes.CDLL(None, use_errno=True)


def gain_privileges() -> None:
    """Unless root, move the process into a user namespace where it is. It must have one thread.

    It gets an empty network namespace too, since it could not return to the machine's own.
    """
    uid, gid = os.geteuid(), os.getegid()
    if uid == 0:
        return
    try:
        _check(_libc.unshare(NEW_USER | NEW_NET))
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {uid} 1")
        Path("/proc/self/gid_map").write_text(f"0 {gid} 1")
    except OSError as error:
        raise UserError(
            f"cannot make a user namespace: {error.strerror} (run as root, or under 'unshare -rn')"
        ) from None


def join_privileges(pid: int) -> None:
    """Unless root, enter the user namespace that holds a running lab."""
    if os.geteuid() != 0:
        with open(f"/proc/{pid}/ns/user") as user, open(f"/proc/{pid}/ns/net") as net:
            _check(_libc.setns(user.fileno(), NEW_USER))
            _check(_libc.setns(net.fileno(), NEW_NET))


def is_real_root() -> bool:
    return os.geteuid() == 0 and Path("/proc/self/uid_map").read_text().split()[:2] == ["0", "0"]


def real_uid() -> int:
    """Who the user is outside any user namespace that `gain_privileges` made."""
    return os.geteuid() or int(Path("/proc/self/uid_map").read_text().split()[1])


@contextmanager
def fresh() -> Iterator[None]:
    """The calling thread, and what it starts, is in a new network namespace meanwhile."""
    with _returning():
        try:
            _check(_libc.unshare(NEW_NET))
        except OSError as error:
            raise UserError(f"cannot make a network namespace: {error.strerror}") from None
        yield


@contextmanager
def of_process(pid: int) -> Iterator[None]:
    with _returning(), open(f"/proc/{pid}/ns/net") as target:
        _enter(target.fileno())
        yield


@contextmanager
def _returning() -> Iterator[None]:
    with open(_OWN) as home:
        try:
            yield
        finally:
            if os.fstat(home.fileno()).st_ino != os.stat(_OWN).st_ino:
                _enter(home.fileno())


def _enter(descriptor: int) -> None:
    from pyroute2.netns import setns  # slow to load, and many commands do without it

    setns(descriptor, flags=0, libc=_libc)


def _check(result: int) -> None:
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
