"""Hashes passwords as IOS does, reads its obscured keys, and keeps secrets out of messages."""

import base64
import hashlib
import hmac
import re
import secrets
import string
from functools import cache

MAX_QUOTED = 100

_STANDARD_DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
_CRYPT_DIGITS = "./" + string.digits + string.ascii_uppercase + string.ascii_lowercase
_SALT_SIZE = 14
_TYPE_9 = re.compile(r"\$9\$[./0-9A-Za-z]{14}\$[./0-9A-Za-z]{43}")
_TYPE_7 = re.compile(r"(?:[0-4][0-9]|5[0-2])(?:[0-9A-Fa-f]{2})+")
_TYPE_7_PAD = b"dsfd;kfoA,.iyewrkldJKDHSUBsgvca69834ncxv9873254k;fg87"
_BEFORE_A_SECRET = re.compile(
    r"((?:^|\s)(?:key-\S*|authentication-\S*|mes\S*\s+[0-9]+|md5|ipsec"
    r"|ha\S*\s+\S+\s+k\S*|passw\S*|sec(?:r|re|ret)?)\s).*",
    re.IGNORECASE,
)


@cache
def salt_for(purpose: str) -> str:
    """Random, but kept, so that a file with a plain password is no change when it is read again."""
    return "".join(secrets.choice(_CRYPT_DIGITS) for _ in range(_SALT_SIZE))


def hash_password(password: str, salt: str) -> str:
    """IOS's type 9, which is scrypt."""
    digest = hashlib.scrypt(password.encode(), salt=salt.encode(), n=16384, r=1, p=1, dklen=32)
    digits = base64.b64encode(digest).decode().rstrip("=")
    return f"$9${salt}${digits.translate(str.maketrans(_STANDARD_DIGITS, _CRYPT_DIGITS))}"


def is_password(typed: str, stored: str) -> bool:
    return hmac.compare_digest(hash_password(typed, stored.split("$")[2]), stored)


def parse_hash(text: str) -> str:
    if not _TYPE_9.fullmatch(text):
        raise ValueError("a type 9 hash reads $9$SALT$DIGEST")
    return text


def reveal(text: str) -> bytes:
    """IOS's type 7 hides a key only from a glance."""
    if not _TYPE_7.fullmatch(text):
        raise ValueError("a type 7 key is two decimal digits and then pairs of hexadecimal ones")
    return _padded(bytes.fromhex(text[2:]), int(text[:2]))


def format_secret(secret: bytes) -> str:
    """As one word, or as type 7 if it would not read back."""
    if re.fullmatch(rb"[\x21-\x7e]+", secret):
        return secret.decode()
    return f"7 00{_padded(secret, 0).hex().upper()}"


def without_secrets(line: str) -> str:
    return _BEFORE_A_SECRET.sub(r"\1<hidden>", line)


def quoted(line: str) -> str:
    """The line as a message may hold it: short, printable and without secrets."""
    line = without_secrets(" ".join(line[: 4 * MAX_QUOTED].split()))
    line = line if len(line) <= MAX_QUOTED else f"{line[:MAX_QUOTED]}..."
    return "".join(each if each.isprintable() else "?" for each in line)


def _padded(content: bytes, offset: int) -> bytes:
    size = len(_TYPE_7_PAD)
    return bytes(byte ^ _TYPE_7_PAD[at % size] for at, byte in enumerate(content, offset))
