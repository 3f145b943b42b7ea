"""The commonest websocket frame: a short text, whole and in ASCII (RFC 6455, section 5.2).

Autobahn spends longer on each than the exchange does on the order in it, much of that in colouring
debug messages that it then drops. Every other frame, and every faulty one, is left to it.
"""

LONGEST = 2**16 - 1

_WHOLE_TEXT, _MASKED, _LENGTH_FOLLOWS = 0x81, 0x80, 126


def read(data: bytes) -> tuple[list[bytes], int]:
    """The texts of a client's frames of this kind at the start of `data`, and where they end."""
    texts, end = [], 0
    while len(data) - end >= 4 and data[end] == _WHOLE_TEXT:
        length, start = data[end + 1] - _MASKED, end + 6
        if length == _LENGTH_FOLLOWS:
            length, start = data[end + 2] << 8 | data[end + 3], end + 8
            if length < _LENGTH_FOLLOWS:
                break
        elif not 0 <= length < _LENGTH_FOLLOWS:
            break
        if start + length > len(data):
            break
        mask = (data[start - 4 : start] * (length // 4 + 1))[:length]
        plain = int.from_bytes(data[start : start + length]) ^ int.from_bytes(mask)
        text = plain.to_bytes(length)
        if not text.isascii():
            break
        texts.append(text)
        end = start + length
    return texts, end


def of(text: bytes) -> bytes:
    """A server's frame, for UTF-8 of at most `LONGEST` bytes."""
    if len(text) < _LENGTH_FOLLOWS:
        return bytes((_WHOLE_TEXT, len(text))) + text
    return bytes((_WHOLE_TEXT, _LENGTH_FOLLOWS, *divmod(len(text), 256))) + text
