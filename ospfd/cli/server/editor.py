"""Turns a terminal's bytes into keys, and keys into a line. No I/O."""

import codecs
import re
from collections.abc import Sequence

from ospfd.config.grammar import MAX_LINE

ENTER, TAB, INTERRUPT, END_OF_INPUT, SUSPEND, LITERAL = "\r", "\t", "\x03", "\x04", "\x1a", "\x16"
BELL = "\a"
WINDOW_SIZE = re.compile(r"\x1b\[8;([0-9]{1,5});([0-9]{1,5})t")
"""xterm's report of its rows and columns, which is how a session learns of a new size."""

_LONGEST_ESCAPE = 16
_ESCAPE = re.compile(r"\x1b(\[[0-9;]*[^0-9;]|O.|[^[O])", re.DOTALL)
_SYNONYMS = {
    "\n": ENTER,
    "\x7f": "\b",
    **{
        f"\x1b{lead}{last}": key
        for lead in "[O"
        for last, key in zip("ABCDHF", "\x10\x0e\x06\x02\x01\x05", strict=True)
    },
    "\x1b[1~": "\x01",
    "\x1b[3~": "delete",
    "\x1b[4~": "\x05",
}


class KeyDecoder:
    """Turns a terminal's bytes into keys. Each `Terminal` owns one.

    An arrow key comes out as the control key that means the same.
    """

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._escape = ""
        self._previous = ""

    def feed(self, data: bytes) -> list[str]:
        keys = []
        for character in self._decoder.decode(data):
            previous, self._previous = self._previous, character
            if self._escape or character == "\x1b":
                self._escape += character
                if _ESCAPE.fullmatch(self._escape) or len(self._escape) > _LONGEST_ESCAPE:
                    keys.append(_SYNONYMS.get(self._escape, self._escape))
                    self._escape = ""
            elif character != "\0" and (previous, character) != ("\r", "\n"):
                keys.append(_SYNONYMS.get(character, character))
        return keys


class LineEditor:
    """The line being typed, and its cursor. A `Terminal` makes one for each prompt.

    Each method returns what to send to the terminal so that it shows the line as it now is.
    """

    def __init__(self, prompt: str, history: Sequence[str], width: int) -> None:
        self.prompt = prompt
        self.text = ""
        self.cursor = 0
        self.width = width
        self.overflowed = False
        """Something typed did not fit, so that the line is not what the user meant."""
        self._lines = [*history, ""]
        self._recalled = len(history)

    def insert(self, text: str) -> str:
        if len(self.text) + len(text) > MAX_LINE:
            self.overflowed = True
            return BELL
        if self.cursor < len(self.text):
            return self._replace(self.cursor, self.cursor, text)
        self.text += text
        self.cursor = len(self.text)
        return text + self._wrap()

    def edit(self, key: str) -> str:
        """Carry out an editing key. They are those of IOS, which are those of Emacs."""
        cursor, end = self.cursor, len(self.text)
        word_start = self.text[:cursor].rstrip().rfind(" ") + 1
        word_end = end - len(self.text[cursor:].lstrip().partition(" ")[2])
        moves = {
            "\x01": 0,
            "\x02": max(cursor - 1, 0),
            "\x05": end,
            "\x06": min(cursor + 1, end),
            "\x1bb": word_start,
            "\x1bf": word_end,
            "\x0c": cursor,
            "\x12": cursor,
        }
        cuts = {
            "\b": (max(cursor - 1, 0), cursor),
            "delete": (cursor, cursor + 1),
            END_OF_INPUT: (cursor, cursor + 1),
            "\x0b": (cursor, end),
            "\x15": (0, cursor),
            "\x17": (word_start, cursor),
            "\x18": (0, cursor),
        }
        if key in moves:
            return self._replace(moves[key], moves[key], "")
        if key in cuts:
            return self._replace(*cuts[key], "")
        if key in ("\x10", "\x0e"):
            return self._recall(self._recalled + (-1 if key == "\x10" else 1))
        return ""

    def complete(self, word: str) -> str:
        """Put this in place of the word that ends at the cursor."""
        start = self.text.rfind(" ", 0, self.cursor) + 1
        typed = self.text[start : self.cursor]
        if word.startswith(typed):
            return self.insert(word[len(typed) :])
        return self._replace(start, self.cursor, word)

    def draw(self) -> str:
        """Draw the prompt and the line, starting at the beginning of an empty row."""
        drawn = self.prompt + self.text + self._wrap()
        if self.cursor == len(self.text):
            return drawn
        row, column = self._place(self.cursor)
        rows_up = self._place(len(self.text))[0] - row
        return drawn + _motion(rows_up, "A") + "\r" + _motion(column, "C")

    def erase(self) -> str:
        return _motion(self._place(self.cursor)[0], "A") + "\r\x1b[J"

    def leave(self, last: str = "") -> str:
        """Go to the start of the row below the line, after adding `last` to it."""
        to_end = "" if self.cursor == len(self.text) else self.erase() + self.prompt + self.text
        return f"{to_end}{last}\r\n"

    def _replace(self, start: int, end: int, text: str) -> str:
        erased = self.erase()
        self.text = self.text[:start] + text + self.text[end:]
        self.cursor = start + len(text)
        return erased + self.draw()

    def _recall(self, index: int) -> str:
        if not 0 <= index < len(self._lines):
            return BELL
        self._lines[self._recalled], self._recalled = self.text, index
        return self._replace(0, len(self.text), self._lines[index])

    def _place(self, offset: int) -> tuple[int, int]:
        return divmod(len(self.prompt) + offset, self.width)

    def _wrap(self) -> str:
        """A terminal stays in the last column until it is given one more character."""
        return "" if self._place(len(self.text))[1] else " \b"


def _motion(count: int, direction: str) -> str:
    return f"\x1b[{count}{direction}" if count else ""
