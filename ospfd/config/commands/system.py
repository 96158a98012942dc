"""The host name, the vty and the Prometheus listener."""

import re
from collections.abc import Iterator

from ospfd.config.arguments import ArgumentKind, number
from ospfd.config.draft import Draft, Mode, Section
from ospfd.config.grammar import Args
from ospfd.config.model import Listener, Vty
from ospfd.config.passwords import hash_password, parse_hash, reveal, salt_for
from ospfd.config.table import ConfigTable, Heading, phrase
from ospfd.errors import UserError
from ospfd.net.ip import format_address

LOOPBACK = 0x7F000001
VTY_PORT = 2604
PROMETHEUS_PORT = 9604
LAST_LINE = 63

_PASSWORD = "([0] PASSWORD | 7 OBSCURED | 9 HASH)"


def _hostname(text: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]{0,62}", text):
        raise ValueError("a host name is 1 to 63 letters, digits, dots, hyphens and underscores")
    return text


_WORDS = {
    "0": "A plain password follows",
    "7": "An obscured password follows",
    "9": "An scrypt hash follows",
    "enable": "Privileged mode",
    "line": "Terminal lines",
    "port": "TCP port",
    "privilege": "The mode that a session starts in",
    "prometheus": "Metrics for Prometheus",
}
_ARGUMENTS = {
    "FIRST": number(0, LAST_LINE, "the first line"),
    "HASH": ArgumentKind("HASH", "$9$SALT$DIGEST", parse_hash),
    "LAST": number(0, LAST_LINE, "the last line"),
    "MINUTES": number(0, 35791, "the minutes"),
    "NAME": ArgumentKind("WORD", "This router's name", _hostname),
    "OBSCURED": ArgumentKind("HEX", "Type 7 password", reveal),
    "PASSWORD": ArgumentKind("WORD", "Password", str),
    "PORT": number(1, 65535, "the port"),
    "SECONDS": number(0, 59, "the seconds"),
}

identity = ConfigTable("Identity", Mode.GLOBAL, words=_WORDS, arguments=_ARGUMENTS)
identity.value("hostname ; NAME", "Set the name in the prompt", "config.hostname")

access = ConfigTable("Access", Mode.GLOBAL, words=_WORDS, arguments=_ARGUMENTS)


@access.command(f"enable secret ; {_PASSWORD}", "Set the password that enable asks for on the vty")
def enable_secret(draft: Draft, args: Args) -> None:
    draft.config.enable_secret = _hash_of(args, "enable")


@access.command(
    "prometheus listen ; [ADDRESS] [port PORT]",
    f"Serve metrics over HTTP (default 127.0.0.1, port {PROMETHEUS_PORT})",
)
def prometheus(draft: Draft, args: Args) -> None:
    draft.config.prometheus = _listener_of(args, PROMETHEUS_PORT)


@access.command(
    "line vty ; [FIRST [LAST]]", "Configure Telnet access, a session to a line (default 0 4)"
)
def line_vty(draft: Draft, args: Args) -> None:
    if args.negated:
        draft.config.vty = None
        return
    vty = draft.config.vty = draft.config.vty or Vty()
    if "FIRST" in args:
        lines = (args["FIRST"], args.get("LAST", args["FIRST"]), *(vty.lines or ()))
        if lines[0] > lines[1]:
            raise UserError("the first line must not be above the last")
        vty.lines = (min(lines), max(lines))
    draft.section = Section(Mode.LINE)


@access.shows
def show_access(draft: Draft) -> Iterator[str | Heading]:
    config = draft.config
    if config.enable_secret:
        yield f"enable secret 9 {config.enable_secret}"
    if config.prometheus:
        yield f"prometheus {_format_listener(config.prometheus)}"
    if config.vty:
        yield Heading(phrase("line vty", *(config.vty.lines or ())), Section(Mode.LINE))


line = ConfigTable("The vty", Mode.LINE, words=_WORDS, arguments=_ARGUMENTS)


@line.command(f"password ; {_PASSWORD}", "Set the password, of which only a hash is kept")
def password(draft: Draft, args: Args) -> None:
    draft.vty.password = _hash_of(args, "vty")


@line.command("login", "Ask for the password, as a vty that listens always does")
def login(draft: Draft, args: Args) -> None:
    draft.vty.login = not args.negated


@line.command(
    "exec-timeout ; MINUTES [SECONDS]",
    "Close a session that is idle this long (default 10; 0 is never)",
)
def exec_timeout(draft: Draft, args: Args) -> None:
    typed = 60 * args.get("MINUTES", 0) + args.get("SECONDS", 0)
    draft.vty.idle_timeout = Vty.idle_timeout if args.negated else typed


@line.command("privilege level ; (1 | 15)", "With 15, start sessions in privileged mode")
def privilege(draft: Draft, args: Args) -> None:
    draft.vty.privileged = args.value("15", False)


@line.command(
    "listen ; [ADDRESS] [port PORT]", f"Turn the vty on (default 127.0.0.1, port {VTY_PORT})"
)
def listen(draft: Draft, args: Args) -> None:
    draft.vty.listener = _listener_of(args, VTY_PORT)


@line.shows
def show_line(draft: Draft) -> Iterator[str]:
    vty = draft.vty
    if vty.password:
        yield f"password 9 {vty.password}"
    yield "login" if vty.login else "no login"
    if vty.idle_timeout != Vty.idle_timeout:
        yield phrase("exec-timeout", *divmod(vty.idle_timeout, 60))
    if vty.privileged:
        yield "privilege level 15"
    if vty.listener:
        yield _format_listener(vty.listener)


def _hash_of(args: Args, purpose: str) -> str | None:
    if args.negated:
        return None
    plain = args.get("PASSWORD") or args.get("OBSCURED", b"").decode(errors="replace")
    return args.get("HASH") or hash_password(plain, salt_for(purpose))


def _listener_of(args: Args, port: int) -> Listener | None:
    return None if args.negated else Listener(args.get("ADDRESS", LOOPBACK), args.get("PORT", port))


def _format_listener(listener: Listener) -> str:
    return f"listen {format_address(listener.address)} port {listener.port}"
