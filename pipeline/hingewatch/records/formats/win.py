"""WIN, of the Earthquake Research Institute in Tokyo, and NIED's WIN32.

A file is a series of seconds. Each has its time and, for each channel, a first sample and the differences after it.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.errors import HingewatchError
from hingewatch.records.formats.dates import JST_HOURS
from hingewatch.records.pieces import Piece, joined
from hingewatch.records.record import Record

WIN, WIN32 = "WIN", "WIN32"
"""The formats' names, with which their records' `layout` begins."""

_WIN_HEAD, _WIN32_HEAD = 10, 16
_WIN32_MARK = bytes(4)
_WIN32_NETWORK_BYTES = 2
_TENTHS_IN_A_FRAME = 10
_LARGEST_SECOND = 2**24


class _Second(NamedTuple):
    start: float
    first: int
    stop: int
    """The bytes of its channels."""


class _DamageError(ValueError):
    def __init__(self, at: int, problem: str) -> None:
        super().__init__(f"byte {at:,}: {problem}")


def is_win(content: bytes) -> bool:
    size = int.from_bytes(content[:4])
    return _WIN_HEAD <= size < _LARGEST_SECOND and _win_time(content[4:_WIN_HEAD]) is not None


def is_win32(content: bytes) -> bool:
    return content.startswith(_WIN32_MARK) and content[4:5] in (b"\x19", b"\x20") and _time(content[4:11]) is not None


def read_win(content: bytes, file: str) -> list[Record]:
    return _records(content, file, _win_seconds(content), network_bytes=0)


def read_win32(content: bytes, file: str) -> list[Record]:
    return _records(content, file, _win32_seconds(content), _WIN32_NETWORK_BYTES)


def _time(stamp: bytes) -> float | None:
    """From a year of four digits to the second, in binary-coded decimal."""
    digits = stamp.hex()
    try:
        year = int(digits[:4])
        month, day, hour, minute, second = (int(digits[at : at + 2]) for at in range(4, 14, 2))
        return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second if second <= 60 else None
    except ValueError:
        return None


def _win_time(stamp: bytes) -> float | None:
    century = b"\x19" if stamp[:1] >= b"\x70" else b"\x20"
    return _time(century + stamp)


def _win_seconds(content: bytes) -> Iterator[_Second]:
    at, padding = 0, len(content.rstrip(b"\0"))
    while at < padding:
        size = int.from_bytes(content[at : at + 4])
        start = _win_time(content[at + 4 : at + _WIN_HEAD])
        if at + max(size, _WIN_HEAD) > len(content):
            raise _DamageError(at, "the file ends inside this second")
        if start is None or size < _WIN_HEAD:
            raise _DamageError(at, "expected a second's size and time")
        yield _Second(start, at + _WIN_HEAD, at + size)
        at += size


def _win32_seconds(content: bytes) -> Iterator[_Second]:
    at = 0
    while at < len(content):
        if content.startswith(_WIN32_MARK, at):  # also where files were joined end to end
            at += len(_WIN32_MARK)
            continue
        head = content[at : at + _WIN32_HEAD]
        start = _time(head[:7])
        stop = at + _WIN32_HEAD + int.from_bytes(head[12:])
        if stop > len(content):
            raise _DamageError(at, "the file ends inside this second")
        if start is None:
            raise _DamageError(at, "expected a second's time")
        if head[7] or int.from_bytes(head[8:12]) != _TENTHS_IN_A_FRAME:
            raise _DamageError(at, "only frames of one whole second are read")
        yield _Second(start - JST_HOURS * 3600, at + _WIN32_HEAD, stop)
        at = stop


def _records(content: bytes, file: str, seconds: Iterator[_Second], network_bytes: int) -> list[Record]:
    channels: dict[tuple[str, str], list[Piece]] = {}
    try:
        for second in seconds:
            at = second.first
            while at < second.stop:
                name_at = at + network_bytes
                network, channel = content[at:name_at].hex(), content[name_at : name_at + 2].hex()
                samples, at = _samples(content, name_at + 2, second.stop)
                channels.setdefault((network, channel), []).append(Piece(second.start, float(len(samples)), samples))
    except _DamageError as error:
        raise HingewatchError(f"{file}, {error}") from None
    # Named as ObsPy names them. The network is added only where it is needed to tell two apart.
    are_unique = len({channel for _, channel in channels}) == len(channels)
    return [
        Record(f"{'' if are_unique else network}...{channel}", *run, file=file, number=number)
        for number, ((network, channel), pieces) in enumerate(channels.items(), 1)
        for run in joined(pieces)
    ]


def _samples(content: bytes, at: int, stop: int) -> tuple[NDArray[np.int32], int]:
    """One channel's second, and the byte after it."""
    if at + 6 > stop:
        raise _DamageError(at, "a channel runs past the end of its second")
    is_fast, width = content[at] >> 7, content[at] >> 4 & 7
    first = at + 2 + is_fast  # from 4,096 Hz the rate takes one byte more
    count = int.from_bytes(bytes([content[at] & 15]) + content[at + 1 : first])
    if width > 4 or not count:
        raise _DamageError(at, "expected a channel's sample size and rate")
    end = first + 4 + (width * (count - 1) if width else count // 2)
    if end > stop:
        raise _DamageError(at, "a channel runs past the end of its second")
    steps = np.empty(count, np.int32)
    steps[0] = int.from_bytes(content[first : first + 4], signed=True)
    steps[1:] = _differences(content[first + 4 : end], width)[: count - 1]
    return np.cumsum(steps, dtype=np.int32), end


def _differences(packed: bytes, width: int) -> NDArray[np.signedinteger]:
    """A width of 0 stands for half a byte."""
    if width == 0:
        pairs = np.frombuffer(packed, np.int8)
        return np.column_stack([pairs >> 4, pairs << 4 >> 4]).ravel()
    if width == 3:
        widened = np.zeros((len(packed) // 3, 4), np.uint8)
        widened[:, :3] = np.frombuffer(packed, np.uint8).reshape(-1, 3)
        return np.asarray(widened.view(">i4").ravel() >> 8)
    return np.frombuffer(packed, f">i{width}")
