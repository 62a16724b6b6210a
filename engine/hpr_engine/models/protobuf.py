"""Just enough of Protocol Buffers, the format of ONNX files, to read and change a graph.

The `onnx` package would do, but is large, and copies every weight to tell a model's shapes.
"""

from collections.abc import Iterator
from typing import Any

_VARINT, _SIZED = 0, 2  # wire types
_FIXED_SIZES = {1: 8, 5: 4}


class Message:
    """A message's fields by number. Raises `ValueError` or `IndexError` if it is malformed."""

    def __init__(self, data: memoryview) -> None:
        self._fields = list(_fields(data))

    def values(self, number: int) -> list[Any]:
        """Each value of a field, as an integer or a view of its bytes."""
        return [value for each, value, _ in self._fields if each == number]

    def texts(self, number: int) -> list[str]:
        return [str(value, "utf-8") for value in self.values(number)]

    def messages(self, number: int, *deeper: int) -> list["Message"]:
        """The messages in a field, or those that further field numbers lead to inside them."""
        found = [Message(value) for value in self.values(number)]
        return [inner for each in found for inner in each.messages(*deeper)] if deeper else found

    def without(self, number: int) -> list[memoryview]:
        """All other fields, still encoded."""
        return [encoded for each, _, encoded in self._fields if each != number]


def field(number: int, value: int | str | bytes) -> bytes:
    """One encoded field. A message is its fields, joined."""
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value)
    return b"".join(in_pieces(number, value.encode() if isinstance(value, str) else value))


def in_pieces(number: int, *pieces: bytes | memoryview) -> list[bytes | memoryview]:
    """A field that is yet to be joined, so that large weights are copied only once."""
    return [_varint(number << 3 | _SIZED) + _varint(sum(map(len, pieces))), *pieces]


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _read_varint(data: memoryview, place: int) -> tuple[int, int]:
    value = 0
    for count in range(10):
        value |= (data[place + count] & 127) << 7 * count
        if data[place + count] < 128:
            return value, place + count + 1
    raise ValueError("a number does not end")


def _fields(data: memoryview) -> Iterator[tuple[int, int | memoryview, memoryview]]:
    start = 0
    while start < len(data):
        key, place = _read_varint(data, start)
        number, kind = divmod(key, 8)
        value: int | memoryview
        if kind == _VARINT:
            value, stop = _read_varint(data, place)
        else:
            size = _FIXED_SIZES.get(kind, 0)
            if kind == _SIZED:
                size, place = _read_varint(data, place)
            value, stop = data[place : place + size], place + size
        if not number or stop > len(data):
            raise ValueError("a field is cut short")
        yield number, value, data[start:stop]
        start = stop
