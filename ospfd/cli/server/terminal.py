"""An interactive session over a byte stream: prompts, ``?``, Tab, paging and log messages."""

import re
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from math import inf
from os.path import commonprefix

import trio

from ospfd.cli.server import editor
from ospfd.cli.server.editor import KeyDecoder, LineEditor
from ospfd.cli.server.interpreter import completions, load_commands, run_line, suggest
from ospfd.cli.server.session import Hangup, Session
from ospfd.config.grammar import MAX_LINE, Fault, Mismatch
from ospfd.config.passwords import without_secrets
from ospfd.errors import UserError

MAX_MESSAGES = 1000
"""Log messages that wait for a slow terminal; older ones are dropped."""
TYPE_AHEAD = 1024
MORE = " --More-- "

_WAKE = ""
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Terminal:
    """The screen and keyboard of one interactive user. The server of the connection owns it."""

    def __init__(
        self,
        stream: trio.abc.Stream,
        decode: Callable[[bytes], bytes] = bytes,
        idle_timeout: Callable[[], float] = lambda: inf,
        take_answers: Callable[[], bytes] = bytes,
    ) -> None:
        """`decode` takes the transport's own bytes, such as Telnet's commands, out of the input,
        and `take_answers` gives what the transport sends in return.

        `idle_timeout` gives the seconds after which a user who neither types nor reads is sent
        away.
        """
        self.rows, self.columns = 24, 80
        self._idle_timeout = idle_timeout
        self._stream = stream
        self._decode = decode
        self._take_answers = take_answers
        self._sending = trio.StrictFIFOLock()
        self._typed, self._keys = trio.open_memory_channel[str](TYPE_AHEAD)
        self._session: Session | None = None
        self._messages: deque[str] = deque(maxlen=MAX_MESSAGES)
        self._dropped = 0
        self._showing = self._interrupted = False
        self._rows_shown = 0
        self._last_key_at = trio.current_time()

    async def run(self, dialogue: Callable[[], Awaitable[None]]) -> None:
        """Read the user's keys while the dialogue lasts."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._read_keys)
            with suppress(Hangup):
                await dialogue()
            nursery.cancel_scope.cancel()

    async def run_session(self, session: Session) -> None:
        """Prompt for lines and run them until the session is closed."""
        self._session = session
        session.begin_interactive()
        await load_commands()
        while not session.closed:
            line, key = await self._read_line(session)
            if key != editor.INTERRUPT:
                await self._run_line(session, line)
            if key in (editor.INTERRUPT, editor.SUSPEND):
                session.end_configuration()

    async def ask_secret(self, prompt: str) -> str:
        await self.send(prompt)
        secret = ""
        while (key := await self._next_key()) != editor.ENTER:
            if key == "\b":
                secret = secret[:-1]
            elif len(key) == 1 and key.isprintable() and len(secret) < MAX_LINE:
                secret += key
        await self.send("\r\n")
        return secret

    def notify(self, message: str) -> None:
        """Queue a log message. A terminal that falls behind loses the oldest, and is told so."""
        self._dropped += len(self._messages) == MAX_MESSAGES
        self._messages.append(message)
        if len(self._messages) == 1:
            with suppress(trio.WouldBlock, trio.ClosedResourceError):
                self._typed.send_nowait(_WAKE)

    async def say(self, *lines: str) -> None:
        await self.send(_for_screen(lines))

    async def send(self, text: str) -> None:
        await self._send_bytes(text.encode(errors="replace"))

    async def _send_bytes(self, data: bytes) -> None:
        try:
            with trio.fail_after(self._idle_timeout()):
                async with self._sending:
                    await self._stream.send_all(data)
        except (trio.BrokenResourceError, trio.ClosedResourceError, trio.TooSlowError):
            raise Hangup from None

    @property
    def _width(self) -> int:
        return (self._session and self._session.width) or self.columns

    async def _read_keys(self) -> None:
        decoder = KeyDecoder()
        with self._typed, suppress(trio.BrokenResourceError, trio.ClosedResourceError, Hangup):
            while data := await self._stream.receive_some(TYPE_AHEAD):
                typed = self._decode(bytes(data))
                if answers := self._take_answers():  # first, or the client hides the next prompt
                    await self._send_bytes(answers)
                for key in decoder.feed(typed):
                    if size := editor.WINDOW_SIZE.fullmatch(key):
                        self.rows, self.columns = int(size[1]) or 24, int(size[2]) or 80
                    elif key == editor.INTERRUPT and self._showing:
                        self._interrupted = True
                    else:
                        await self._typed.send(key)

    async def _next_key(self) -> str:
        with trio.move_on_at(self._last_key_at + self._idle_timeout()):
            try:
                key = await self._keys.receive()
            except trio.EndOfChannel:
                raise Hangup from None
            if key != _WAKE:
                self._last_key_at = trio.current_time()
            return key
        await self.say("", "% Timed out")
        raise Hangup

    async def _read_line(self, session: Session) -> tuple[str, str]:
        """The line, and the key that ended it."""
        line = LineEditor(session.prompt, session.history, self._width)
        await self.send(self._take_messages() + line.draw())
        self._last_key_at = trio.current_time()
        literal = False
        while True:
            key, line.width = await self._next_key(), self._width
            if self._messages:
                await self.send(line.erase() + self._take_messages() + line.draw())
            if key in (editor.ENTER, editor.INTERRUPT, editor.SUSPEND):
                await self.send(line.leave("" if key == editor.ENTER else f"^{chr(ord(key) + 64)}"))
                if not line.overflowed:
                    return line.text, key
                await self.say(f"% The line has more than {MAX_LINE} characters")
                return "", key
            if key == editor.END_OF_INPUT and not line.text:
                await self.send(line.leave("exit"))
                return "exit", key
            if key != _WAKE:
                await self.send(_respond(session, line, key, literal))
                literal = key == editor.LITERAL

    async def _run_line(self, session: Session, line: str) -> None:
        prompt, self._rows_shown = session.prompt, 0
        if line.strip() and without_secrets(line) == line:
            session.remember(line)
        try:
            await run_line(session, line, self._show)
        except _OutputStopped:
            pass
        except Mismatch as mismatch:
            await self.say(*_mismatch_message(mismatch, line, len(prompt), self._width), "")
        except UserError as error:
            await self.say(f"% {error}")
        finally:
            self._showing = self._interrupted = False

    async def _show(self, lines: list[str]) -> None:
        """Ctrl-C stops output, but never a command that is still making its change."""
        self._showing = True
        page: list[str] = []
        for line in lines:
            length = self._session.length if self._session else 0
            length = self.rows if length is None else length
            if length and self._rows_shown >= max(length - 1, 1):
                await self.say(*page)
                page = []
                await self._pause()
            page.append(line)
            self._rows_shown += max(len(line) - 1, 0) // self._width + 1
        await self.say(*page)
        if self._interrupted:
            raise _OutputStopped

    async def _pause(self) -> None:
        if self._interrupted:
            raise _OutputStopped
        self._showing, key = False, _WAKE
        await self.send(MORE)
        while key == _WAKE:
            key = await self._next_key()
        self._showing = True
        await self.send(f"\r{' ' * len(MORE)}\r")
        if key == " ":
            self._rows_shown = 0
        elif key == editor.ENTER:
            self._rows_shown -= 1
        else:
            raise _OutputStopped

    def _take_messages(self) -> str:
        lost = [f"% {self._dropped} messages were dropped"] if self._dropped else []
        text = _for_screen([*lost, *self._messages])
        self._messages.clear()
        self._dropped = 0
        return text


class _OutputStopped(UserError):
    """The user wants no more of this output."""


def _respond(session: Session, line: LineEditor, key: str, literal: bool) -> str:
    typed = line.text[: line.cursor]
    if key == "?" and not literal:
        return line.leave("?") + _for_screen([*_help(session, typed), ""]) + line.draw()
    if key == editor.TAB:
        return _complete(session, line) if typed.strip() else line.insert(" ")
    return line.insert(key) if len(key) == 1 and key.isprintable() else line.edit(key)


def _help(session: Session, typed: str) -> list[str]:
    suggestions = suggest(session, typed)
    if not suggestions:
        return ["% Unrecognized command"]
    if typed[-1:].strip():
        return ["  ".join(each.text for each in suggestions)]
    width = max(len(each.text) for each in suggestions)
    return [f"  {each.text:{width}}  {each.help}".rstrip() for each in suggestions]


def _complete(session: Session, line: LineEditor) -> str:
    typed = line.text[: line.cursor]
    words = completions(session, typed)
    if not words:
        return editor.BELL
    if len(words) == 1:
        return line.complete(f"{words[0]} ")
    if len(common := commonprefix(words)) > len(typed.rpartition(" ")[2]):  # noqa: RUF071
        return line.complete(common)
    return line.leave() + _for_screen(["  ".join(words)]) + line.draw()


def _mismatch_message(mismatch: Mismatch, line: str, margin: int, width: int) -> list[str]:
    """IOS's words, which scripts look for, and then the cause."""
    cause = str(mismatch)
    explanation = f"% {cause[0].upper()}{cause[1:]}"
    if mismatch.fault is Fault.INCOMPLETE:
        return ["% Incomplete command."]
    if mismatch.fault is Fault.AMBIGUOUS:
        return [f'% Ambiguous command:  "{without_secrets(line)}"', explanation]
    marker = " " * ((margin + mismatch.column) % width) + "^"
    return [marker, "% Invalid input detected at '^' marker.", explanation]


def _for_screen(lines: Iterable[str]) -> str:
    text = "".join(f"{line}\n" for line in lines)
    return _UNPRINTABLE.sub("?", text).replace("\n", "\r\n")
