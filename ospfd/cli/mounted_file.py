"""Saves a configuration that cannot be replaced, because it is a mount point, as in a container.

It must be overwritten, which is not atomic. So both versions are first put beside it, whole, as
``NAME.bak`` and ``.NAME.saving``. Whoever then finds a mixture of the two reads the latter instead.
"""

import os
from pathlib import Path

from ospfd.atomic import write_atomically

_PADDING = b"\n"


def backup_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.bak")


def overwrite(path: Path, new: bytes) -> None:
    """The old content must be in the backup already."""
    with path.open("r+b") as file:
        write_atomically(_journal_of(path), new, like=path)
        size = file.seek(0, os.SEEK_END)
        file.write(_PADDING * (len(new) - size))  # a full disk is met while the old is still whole
        file.seek(0)
        file.write(new.ljust(size, _PADDING))
        file.flush()
        os.fsync(file.fileno())
        file.truncate(len(new))
        os.fsync(file.fileno())
    _journal_of(path).unlink()


def interrupted_save(path: Path, content: bytes) -> bytes | None:
    """What was being saved, if `content` is what a kill left of it. An edited file is not."""
    try:
        new, old = _journal_of(path).read_bytes(), backup_of(path).read_bytes()
    except OSError:
        return None
    size = max(len(old), len(new))
    before, after = old.ljust(size, _PADDING), new.ljust(size, _PADDING)
    if len(content) != size or content == before:
        return None
    is_mixture = all(byte in pair for byte, *pair in zip(content, before, after, strict=True))
    return new if is_mixture else None


def _journal_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.saving")
