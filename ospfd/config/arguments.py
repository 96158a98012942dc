"""The kinds of argument that commands take: how each is read, written back and explained."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

from ospfd.net import ip

MAX_NAME = 64
MAX_DEVICE_NAME = 15
MAX_RANGE = 1024

_IOS_TYPES = (
    *("Ethernet", "FastEthernet", "GigabitEthernet", "TenGigabitEthernet", "HundredGigE"),
    *("Loopback", "Port-channel", "Serial", "Tunnel", "Vlan"),
    *("TwentyFiveGigE", "FortyGigabitEthernet", "Dialer", "Multilink", "Virtual-Template", "BVI"),
)
_IOS_NAME = re.compile(r"([A-Za-z-]+)(\s*)([0-9][0-9/.:]*)")
_RANGE = re.compile(r"(.*?[0-9]) ?- ?(.+)")
_NUMBERED = re.compile(r"(.*[^0-9]|)([0-9]{1,9})")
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
    joins: Callable[[str, str], bool] | None = None
    """Whether two words make one argument."""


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


def address(what: str, family: ip.Family = ip.Family.IPV4) -> ArgumentKind:
    form = "A.B.C.D" if family is ip.Family.IPV4 else "X:X::X:X"
    return ArgumentKind(
        form, _sentence(what), partial(ip.parse_address, family=family), ip.format_address
    )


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
    return str(area_id) if area_id <= 0xFFFF else ip.format_address(area_id)


def format_with_mask(prefix: ip.Prefix) -> str:
    """IPv6 has no masks."""
    if ip.prefix_family(prefix) is ip.Family.IPV6:
        return ip.format_prefix(prefix)
    return " ".join(map(ip.format_address, (ip.network_of(prefix), ip.mask_of(prefix))))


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
    """IOS names are spelled out. What may be a Linux device, such as ``eth0``, is left alone."""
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


def is_split_name(letters: str, unit: str) -> bool:
    """Whether two words are an IOS name, as ``Tunnel 1`` is, and ``lo 200`` may not be."""
    if not _IOS_NAME.fullmatch(f"{letters} {unit}"):
        return False
    types = [full.lower() for full in _IOS_TYPES if full.lower().startswith(letters.lower())]
    return bool(types) and ("/" in unit or letters.istitle() or letters.lower() in types)


def words_of(text: str) -> list[str]:
    """Those before any comment."""
    return list(takewhile(lambda word: word[0] not in "!#", text.split()))


def interface_names(text: str) -> list[str]:
    names: list[str] = []
    for word in words_of(text):
        if names and is_split_name(names[-1], word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return [_interface(each) for each in names]


def interface_range(text: str) -> tuple[str, ...]:
    """The names in ``Ethernet 0/0 - 3, Gi1/0.5 - Gi1/0.9``."""
    names: list[str] = []
    for part in " ".join(words_of(text)).split(","):
        match = _RANGE.fullmatch(part.strip())
        first = _NUMBERED.fullmatch(_interface(match[1] if match else part.strip()))
        last = _NUMBERED.fullmatch(match[2]) if match else first
        if not first or not last or int(last[2]) < int(first[2]):
            raise ValueError("a range reads like Ethernet0/0 - 3, Ethernet1/0")
        if last[1] and not first[1].endswith(_interface(last[0])[: -len(last[2])]):
            raise ValueError("the ends of a range may differ only in their last number")
        if len(names) + int(last[2]) - int(first[2]) >= MAX_RANGE:
            raise ValueError(f"a range may hold at most {MAX_RANGE} interfaces")
        names += (_interface(f"{first[1]}{n}") for n in range(int(first[2]), int(last[2]) + 1))
    return tuple(dict.fromkeys(names))


def _area(text: str) -> int:
    if "." in text:
        return ip.parse_address(text)
    area_id: int = number(0, ip.ALL_ONES, "an area ID, unless it is A.B.C.D,").parse(text)
    return area_id


def _mask(text: str) -> int:
    length = ip.LENGTHS.get(ip.parse_address(text))
    if length is None:
        raise ValueError(f"{text} is not a network mask, such as 255.255.255.0")
    return length


def _decimal(value: float) -> str:
    return f"{value:.3f}".rstrip("0").removesuffix(".")


def _sentence(what: str) -> str:
    what = what.removeprefix("the ")
    return what[0].upper() + what[1:]


INTERFACE = ArgumentKind("IFNAME", "Interface name", _interface, joins=is_split_name)
LAST_INTERFACE = ArgumentKind("IFNAME", "Interface name", _interface, takes_rest=True)
"""At the end of a line the name may hold a space, as in ``Loopback 0``."""

IPV6_PREFIX = ArgumentKind(
    "X:X::X:X/M", "IPv6 prefix", partial(ip.parse_prefix, family=ip.Family.IPV6), ip.format_prefix
)
VRF = name("the VRF's name")

STANDARD = {
    "ADDRESS": address("IPv4 address"),
    "AREA": ArgumentKind("AREA", "Area ID, as a number or A.B.C.D", _area, format_area),
    "IFNAME": INTERFACE,
    "MASK": ArgumentKind("A.B.C.D", "Network mask", _mask),
    "PREFIX": ArgumentKind("A.B.C.D/M", "IPv4 prefix", ip.parse_prefix, ip.format_prefix),
    "PROCESS": number(1, 65535, "the process ID"),
    "ROUTER-ID": address("router ID"),
    "TAG": number(0, ip.ALL_ONES, "the route tag"),
}
"""Every table may use these. A MASK is read as its length."""
