"""A Raspberry Shake 4D's UDP datacast. The Shake stamps its own samples, which no network delay can disturb."""

import ipaddress
import re
import select
import socket
from dataclasses import dataclass, field

import numpy as np

from hingewatch_edge.sources.base import Reading, Traits

USUAL_PORT = 8888
USUAL_LISTEN = f"127.0.0.1:{USUAL_PORT}"

_DATAGRAM = re.compile(rb"\{'(EN[ENZ])', *(\d{1,10})(?:\.(\d{1,9}))?((?:, *-?\d{1,9})+) *\}\s*")
_STEP_NS = 10_000_000
_MOST_HELD = 4
"""Datagrams that wait for an overtaken one before it is given up."""
_LONGEST_GAP_NS = 10 * 10**9
_MOST_BIAS_M_S2 = 1.0
"""A real unit's horizontal axes read 0.64 and 0.86 m/s² at rest, and its vertical 0.5 too little."""
_MOST_ORIGINS_KEPT = 8


@dataclass
class _Channel:
    name: str
    index: int = 0
    due_ns: int | None = None
    held: dict[int, list[int]] = field(default_factory=dict)

    def release(self, keep: int) -> list[Reading]:
        """In order, with at most `keep` left waiting."""
        readings = []
        while self.held:
            first = min(self.held)
            late_ns = first - self.due_ns if self.due_ns is not None else _LONGEST_GAP_NS
            skipped = round(late_ns / _STEP_NS)
            restart = abs(late_ns) >= _LONGEST_GAP_NS
            if skipped > 0 and not restart and len(self.held) <= keep:
                break
            counts = self.held.pop(first)
            if skipped < 0 and not restart:  # a repeat
                continue
            self.index = 0 if restart else self.index + skipped
            self.due_ns = first + len(counts) * _STEP_NS
            samples = np.array([counts], dtype=float)
            readings.append(Reading((self.name,), self.index, samples, self.due_ns - _STEP_NS, restart))
            self.index += len(counts)
        return readings


def _plain_address(text: str) -> str:
    """One spelling for each. A socket that listens on IPv6 gives an IPv4 sender as ::ffff:a.b.c.d."""
    address = ipaddress.ip_address(text.partition("%")[0])
    return str(getattr(address, "ipv4_mapped", None) or address)


class RaspberryShake:
    traits = Traits(100.0, 1 / 3.845e5, 2**23 - 1, stamped=True, most_bias_m_s2=_MOST_BIAS_M_S2)
    temperature_c: float | None = None

    def __init__(self, host: str, port: int, sender: str | None = None) -> None:
        """With a `sender`, datagrams from any other address are passed over."""
        self._address = (host, port)
        self.sender = sender and _plain_address(sender)
        self.origins: set[str] = set()
        """The first few addresses that a Shake's datagrams have come from, heard or not."""
        self.is_on_loopback = False
        self._socket: socket.socket | None = None
        self._channels: dict[str, _Channel] = {}

    def open(self) -> None:
        self._socket = socket.socket(socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self._socket.bind(self._address)
        self.is_on_loopback = ipaddress.ip_address(_plain_address(self._socket.getsockname()[0])).is_loopback

    def read(self) -> list[Reading]:
        if not self._socket or not select.select([self._socket], [], [], 0.4)[0]:
            return [reading for channel in self._channels.values() for reading in channel.release(keep=0)]
        datagram, (address, *_) = self._socket.recvfrom(65535)
        # The geophone's channel, and anything malformed, are passed over.
        if not (found := _DATAGRAM.fullmatch(datagram)):
            return []
        origin = _plain_address(address)
        if len(self.origins) < _MOST_ORIGINS_KEPT:
            self.origins.add(origin)
        if self.sender and origin != self.sender:
            return []
        name, seconds, fraction, counts = (part.decode() for part in found.groups(b""))
        channel = self._channels.setdefault(name, _Channel(name))
        stamp_ns = int(seconds) * 10**9 + int(fraction.ljust(9, "0"))
        if stamp_ns < 2**62:
            channel.held[stamp_ns] = [int(count) for count in counts.split(",")[1:]]
        return channel.release(keep=_MOST_HELD)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
