"""Replaces a file so that a crash or a full disk leaves the old one whole."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path


def write_atomically(
    path: Path,
    content: bytes,
    *,
    mode: int | None = None,
    like: Path | None = None,
    durable: bool = True,
) -> None:
    """The file keeps its owner, group and permissions, or takes those of the file `like`.

    `mode` overrides the permissions. Without either, a new file follows the umask. One that
    is not `durable` outlasts the process but perhaps not the machine, and waits for no disk.
    """
    target = path.resolve()
    try:
        if path.exists() and not path.is_file():  # a pipe or /dev/stdout cannot be replaced
            path.write_bytes(content)
            return
        _replace(target, content, mode, like or target, durable)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    if not durable:
        return
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _replace(target: Path, content: bytes, mode: int | None, like: Path, durable: bool) -> None:
    descriptor, temporary = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    try:
        with open(descriptor, "wb") as file:
            inherited = _inherit(descriptor, like)
            os.fchmod(descriptor, inherited if mode is None else mode)
            file.write(content)
            file.flush()
            if durable:
                os.fsync(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with suppress(FileNotFoundError):
            os.unlink(temporary)
        raise


def _inherit(descriptor: int, like: Path) -> int:
    """Copy the owner, the group, any ACL and any security label. Gives the permissions to set."""
    try:
        old = like.stat()
    except FileNotFoundError:
        umask = os.umask(0o077)
        os.umask(umask)
        return 0o666 & ~umask
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):  # a member may give a file to its group, but only root to a user
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        for name in os.listxattr(like):
            with suppress(OSError):
                os.setxattr(descriptor, name, os.getxattr(like, name))
    mode = stat.S_IMODE(old.st_mode)
    if os.fstat(descriptor).st_gid != old.st_gid:  # another group gets what everyone gets
        mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    return mode
