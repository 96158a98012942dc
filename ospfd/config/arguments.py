"""The kinds of argument that commands take: how each is read, written back and explained."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any

from ospfd.net import ipv4

MAX_NAME = 64
MAX_DEVICE_NAME = 15

_IOS_TYPES = (
    *("Ethernet", "FastEthernet", "GigabitEthernet", "TenGigabitEthernet", "HundredGigE"),
    *("Loopback", "Port-channel", "Serial", "Tunnel", "Vlan"),
)
_IOS_NAME = re.compile(r"([A-Za-z-]+)(\s*)([0-9][0-9/.:]*)")
_DECIMAL = re.compile(r"[0-9]{1,10}(\.[0-9]{1,3})?|\.[0-9]{1,3}")


@dataclass(frozen=True, eq=False)
class ArgumentKind:
    """One kind of argument, such as a cost: how it is read, printed and explained by ``?``."""

    placeholder: str
    help: str
    parse: Callable[[str], Any]
    """Raises ValueError with the cause."""
    format: Callable[[Any], str] = str
    takes_rest: bool = False
    """It is the whole rest of the line, spaces included."""


def number(low: int, high: int, what: str) -> ArgumentKind:
    """`what` completes the sentence "... must be 1 to 10", as in "the cost"."""

    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 20 and low <= int(text) <= high):
            raise ValueError(f"{what} must be {low} to {high}")
        return int(text)

    return ArgumentKind(f"<{low}-{high}>", _sentence(what), parse)


def milliseconds(low: int, high: int, what: str) -> ArgumentKind:
    """Typed in milliseconds and kept in seconds."""
    whole = number(low, high, f"{what} in milliseconds")
    return ArgumentKind(
        whole.placeholder, whole.help, lambda text: whole.parse(text) / 1000, format_ms
    )


def fraction(low: float, high: float, what: str) -> ArgumentKind:
    def parse(text: str) -> float:
        if not (_DECIMAL.fullmatch(text) and low <= float(text) <= high):
            raise ValueError(f"{what} must be {low} to {high}, with at most three decimals")
        return float(text)

    return ArgumentKind(
        f"<{low}-{high}>", f"{_sentence(what)}; fractions are allowed", parse, _decimal
    )


def address(what: str) -> ArgumentKind:
    return ArgumentKind("A.B.C.D", _sentence(what), ipv4.parse_address, ipv4.format_address)


def name(what: str) -> ArgumentKind:
    def parse(text: str) -> str:
        if len(text) > MAX_NAME:
            raise ValueError(f"{what} must have at most {MAX_NAME} characters")
        return text

    return ArgumentKind("WORD", _sentence(what), parse)


def rest_of_line(what: str) -> ArgumentKind:
    return ArgumentKind("LINE", _sentence(what), str, takes_rest=True)


def format_ms(seconds: float) -> str:
    return str(round(seconds * 1000))


def format_area(area_id: int) -> str:
    return str(area_id) if area_id <= 0xFFFF else ipv4.format_address(area_id)


def format_with_mask(prefix: ipv4.Prefix) -> str:
    return " ".join(map(ipv4.format_address, (ipv4.network_of(prefix), ipv4.mask_of(prefix))))


def is_ios_name(interface: str) -> bool:
    match = _IOS_NAME.fullmatch(interface)
    return match is not None and match[1] in _IOS_TYPES


def configured_name(typed: str, configured: Container[str]) -> str:
    """``lo0`` may be a Linux device, so it is short for ``Loopback0`` only if that is there."""
    match = _IOS_NAME.fullmatch(typed)
    if typed in configured or not match or len(match[1]) > 2:
        return typed
    names = (full + match[3] for full in _IOS_TYPES if full.lower().startswith(match[1].lower()))
    return next((each for each in names if each in configured), typed)


def is_device_name(text: str) -> bool:
    fits = len(text.encode()) <= MAX_DEVICE_NAME
    return fits and text not in (".", "..") and not {"/", ":"} & set(text)


def _interface(text: str) -> str:
    """IOS names are spelt out. What may be a Linux device, such as ``eth0``, is left alone."""
    if match := _IOS_NAME.fullmatch(text):
        letters, space, unit = match.groups()
        abbreviated = space or "/" in unit or (len(letters) == 2 and letters.istitle())
        for full in _IOS_TYPES:
            if abbreviated and full.lower().startswith(letters.lower()):
                return full + unit
            if letters.lower() == full.lower() and (full == "Loopback" or len(full) > 8):
                return full + unit
    if len(text.split()) > 1 or len(text) > MAX_NAME:
        raise ValueError(f"an interface's name is one word of at most {MAX_NAME} characters")
    return text


def _area(text: str) -> int:
    if "." in text:
        return ipv4.parse_address(text)
    area_id: int = number(0, ipv4.ALL_ONES, "an area ID, unless it is A.B.C.D,").parse(text)
    return area_id


def _mask(text: str) -> int:
    length = ipv4.LENGTHS.get(ipv4.parse_address(text))
    if length is None:
        raise ValueError(f"{text} is not a network mask, such as 255.255.255.0")
    return length


def _decimal(value: float) -> str:
    return f"{value:.3f}".rstrip("0").removesuffix(".")


def _sentence(what: str) -> str:
    what = what.removeprefix("the ")
    return what[0].upper() + what[1:]


INTERFACE = ArgumentKind("IFNAME", "Interface name", _interface)
LAST_INTERFACE = ArgumentKind("IFNAME", "Interface name", _interface, takes_rest=True)
"""At the end of a line the name may hold a space, as in ``Loopback 0``."""

STANDARD = {
    "ADDRESS": address("IPv4 address"),
    "AREA": ArgumentKind("AREA", "Area ID, as a number or A.B.C.D", _area, format_area),
    "IFNAME": INTERFACE,
    "MASK": ArgumentKind("A.B.C.D", "Network mask", _mask),
    "PREFIX": ArgumentKind("A.B.C.D/M", "IPv4 prefix", ipv4.parse_prefix, ipv4.format_prefix),
    "PROCESS": number(1, 65535, "the process ID"),
    "ROUTER-ID": address("router ID"),
    "TAG": number(0, ipv4.ALL_ONES, "the route tag"),
}
"""Every table may use these. A MASK is read as its length."""
