"""The two checksums of OSPF."""


def ones_complement_sum(data: bytes, start: int, end: int) -> int:
    """The unfolded sum of the 16-bit words of ``data[start:end]``, zero-padded."""
    total = 0
    for at in range(start, end - 1, 2):
        total += data[at] << 8 | data[at + 1]
    if (end - start) & 1:
        total += data[end - 1] << 8
    return total


def packet_checksum(packet: bytes, length: int) -> int:
    """RFC 2328 §D.4.1: everything but the authentication field. 0 for a packet that is intact."""
    total = ones_complement_sum(packet, 0, 16) + ones_complement_sum(packet, 24, length)
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return total ^ 0xFFFF


def fletcher_sums(lsa: bytes) -> int:
    """Both running sums over all but the age, as ``c0 << 8 | c1``. 0 for an LSA that is intact."""
    c0 = c1 = 0
    for at in range(2, len(lsa)):
        c0 += lsa[at]
        c1 += c0
    return c0 % 255 << 8 | c1 % 255


def lsa_checksum(lsa: bytes) -> int:
    """RFC 2328 §12.1.7: the value that cancels both sums of an LSA whose checksum field is 0."""
    sums = fletcher_sums(lsa)
    c0, c1 = sums >> 8, sums & 0xFF
    x = ((len(lsa) - 17) * c0 + 255 - c1) % 255 or 255
    y = (510 - c0 - x) % 255 or 255
    return x << 8 | y
