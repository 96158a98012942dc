"""The HMACs of both versions (RFC 5709 §3.3, RFC 7166 §4.5)."""

import hashlib
import hmac

DIGEST_SIZES = {
    "md5": 16,
    "hmac-sha-1": 20,
    "hmac-sha-256": 32,
    "hmac-sha-384": 48,
    "hmac-sha-512": 64,
}


def apad(size: int) -> bytes:
    """What stands in the digest's place while it is computed."""
    return bytes.fromhex("878fe1f3") * (size // 4)


def hmac_digest(algorithm: str, secret: bytes, message: bytes, rfc2104: bool) -> bytes:
    name = "sha" + algorithm.removeprefix("hmac-sha-")
    if len(secret) > DIGEST_SIZES[algorithm] and not rfc2104:
        secret = hashlib.new(name, secret).digest()
    return hmac.digest(secret, message, name)


def preparation_matters(algorithm: str, secret: bytes) -> bool:
    """RFC 5709 §3.3 hashes a key longer than the digest, and RFC 2104 one longer than a block."""
    size = DIGEST_SIZES[algorithm]
    return algorithm != "md5" and size < len(secret) <= (64 if size <= 32 else 128)
