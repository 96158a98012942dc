"""Loads and saves the start-up configuration."""

import errno
from collections import Counter
from dataclasses import replace
from pathlib import Path

from ospfd.atomic import write_atomically
from ospfd.cli.mounted_file import backup_of, interrupted_save, overwrite
from ospfd.config.defaults import reliance_warning
from ospfd.config.draft import Mode
from ospfd.config.language import format_config
from ospfd.config.model import Config
from ospfd.config.reader import LoadedConfig, read_config
from ospfd.errors import UserError
from ospfd.text import decode_text

MAX_FILE_SIZE = 16 << 20


def read_text(path: Path) -> str:
    return decode_text(_read_bytes(path), str(path))


def load_file(path: Path, skip_ipv6: bool = False) -> LoadedConfig:
    return load_text(read_text(path), str(path), skip_ipv6)


def load_text(text: str, name: str, skip_ipv6: bool) -> LoadedConfig:
    loaded = read_config(text, name, skip_ipv6=skip_ipv6)
    warning = reliance_warning(loaded)
    return replace(loaded, warnings=[*loaded.warnings, warning]) if warning else loaded


def save_file(path: Path, config: Config) -> list[str]:
    """Keep the old file as ``NAME.bak``, write the new one, and say what only the old one has."""
    backup = backup_of(path)
    try:
        if not path.exists():
            write_atomically(path, format_config(config).encode(), mode=0o600)
            return []
        if finished := interrupted_save(path, _read_as_it_is(path)):
            _store(path, finished)  # first, since the next backup would hide the damage
        old = _read_bytes(path)
        config, remarks = _with_foreign_lines(config, old, path)
        new = format_config(config).encode()
        if len(new) > MAX_FILE_SIZE:
            raise UserError(f"not saved: it would be larger than {MAX_FILE_SIZE >> 20} MiB")
        if new != old:
            write_atomically(backup, old, like=path)
            _store(path, new)
    except OSError as error:
        raise UserError(f"not saved: {error.filename or path}: {error.strerror}") from None
    return [f"{remark}; the old file is {backup}" for remark in remarks]


def _store(path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content)
    except OSError as error:
        if error.errno != errno.EBUSY:
            raise
        overwrite(path, content)


def _with_foreign_lines(config: Config, old: bytes, path: Path) -> tuple[Config, list[str]]:
    """Take other programs' sections from the file on disk, where they may have been edited."""
    try:
        text = decode_text(old, str(path))
        saved = read_config(text, str(path), skip_ipv6=config.skips_ipv6).config
    except UserError as error:
        return config, [f"replaced a file that does not load ({error})"]
    config = replace(config, foreign=saved.foreign)
    lost = (_nested_foreign_lines(saved) - _nested_foreign_lines(config)).total()
    remark = f"left out {lost} of the lines for other programs, in sections that have changed"
    return config, [remark] if lost else []


def _nested_foreign_lines(config: Config) -> Counter[tuple[object, str]]:
    sections: dict[object, list[str]] = {None: config.vty.foreign if config.vty else []}
    sections[Mode.BFD] = config.bfd_foreign
    for key, ospf in config.processes.items():
        sections[key.numbered] = ospf.foreign
    for name, acl in config.access_lists.items():
        sections[Mode.ACCESS_LIST, name] = acl.foreign
    for name, profile in config.bfd_profiles.items():
        sections[Mode.BFD, name] = profile.foreign
    for name, interface in config.interfaces.items():
        sections[name] = interface.foreign
    for name, clauses in config.route_maps.items():
        sections |= {(name, number): clause.foreign for number, clause in clauses.items()}
    return Counter((key, line) for key, lines in sections.items() for line in lines)


def _read_bytes(path: Path) -> bytes:
    content = _read_as_it_is(path)
    return interrupted_save(path, content) or content


def _read_as_it_is(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_SIZE + 1)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    if len(content) > MAX_FILE_SIZE:
        raise UserError(f"{path}: a configuration may have at most {MAX_FILE_SIZE >> 20} MiB")
    return content
