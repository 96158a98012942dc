"""Kinds of value that the options of several commands take."""

from math import isfinite
from typing import Any

import click

from ospfd.net.ip import ALL_ONES, parse_address


class Number(click.FloatRange):
    """Click's own range lets ``nan`` through, since no comparison with it is true."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not isfinite(number):
            self.fail(f"{value!r} is not a valid number.", param, ctx)
        return number


POSITIVE = Number(0, min_open=True)


def area_id(text: str) -> int:
    """As a number, or as an address."""
    return int(text) if text.isdecimal() and int(text) <= ALL_ONES else parse_address(text)
