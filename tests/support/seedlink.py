"""A recorder's SeedLink server, versions 3 and 4, on loopback."""

import io
import socketserver
import struct
import threading
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import obspy

from hingewatch_edge.wire import unpack
from support.files import edited
from support.simulated import START

CHANNELS = ["CE.24386.01.HNE", "CE.24386.02.HNE", "CE.24386..HNZ"]
M_S2_A_COUNT = 4.7e-6
"""Of a 24-bit recorder with a range of 4 g."""
_NUMBERS_OF_V3 = 2**24


class Stored(NamedTuple):
    channel: str
    end: float
    payload: bytes


def recorded(counts, rate_hz=100.0, start=START, **how):
    """Each channel's samples in records of 512 bytes, as ObsPy writes them, in the order in which they fill up."""
    records = []
    for channel, samples in counts.items():
        trace = obspy.Trace(np.array(samples), {"starttime": obspy.UTCDateTime(start), "sampling_rate": rate_hz})
        trace.id, file, taken = channel, io.BytesIO(), 0
        trace.write(file, format="MSEED", reclen=512, **how)
        for at in range(0, len(content := file.getvalue()), 512):
            taken += struct.unpack_from(">H", content, at + 30)[0]
            records.append(Stored(channel, start + taken / rate_hz, content[at : at + 512]))
    return sorted(records, key=lambda record: record.end)


def quiet(seconds, channels=CHANNELS):
    """Each channel is noisier than the last, so their records differ in length."""
    rng = np.random.default_rng(0)
    return {name: rng.normal(0, 2 * 4**at, 100 * seconds).astype(np.int32) for at, name in enumerate(channels)}


def samples_in(payloads):
    blocks = (block for payload in payloads for block in unpack(payload))
    return {(b.channel, b.time_of(at), value) for b in blocks for at, value in enumerate(b.samples.tolist())}


def samples_of(records):
    return samples_in(record.payload for record in records)


def as_an_array(case, name="CE.24386.{:02d}.HNE".format):
    """The building with a recorder's channels, and the counts of each."""
    channels = [name(sensor.floor) for sensor in case.building.sensors]

    def rename(keys):
        for sensor, channel in zip(keys["sensors"], channels, strict=True):
            sensor.update(channel=channel, scale=M_S2_A_COUNT)

    counts = [np.round(record.samples / M_S2_A_COUNT).astype(np.int32) for record in case.records]
    return edited(case.building, rename), dict(zip(channels, counts, strict=True))


class Ring(socketserver.ThreadingTCPServer):
    """It is `like` one of two servers, as their sources have it: ringserver's slclient.c, or SeisComP's iosystem.cc.

    ringserver resumes only if it still holds the record before the one asked for, and otherwise skips to the present.
    Asked by time, it sends all that lies behind the first record that reaches that time. It takes any station's name.
    SeisComP goes on from its oldest record if it lacks the one asked for, and refuses a station that it does not have.
    Where it is set to refuse times, it then stays silent. Its skip to the present from a far-off number is left out.
    """

    daemon_threads = allow_reuse_address = True

    def __init__(self, version=3, *, like="ringserver", knows_times=True, first_number=1):
        super().__init__(("127.0.0.1", 0), _Client)
        self.port, self.version = self.server_address[1], version
        self.like, self.knows_times, self.hang_ups_at_times = like, knows_times, 0
        self.records, self.first_number, self.is_reachable = [], first_number, True
        self.changed, self.clients = threading.Condition(), []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.cut()
        self.shutdown()
        self.server_close()

    @property
    def next_number(self):
        return self.first_number + len(self.records)

    @property
    def listeners(self):
        return sum(client.state == "streaming" for client in self.clients)

    def add(self, records):
        with self.changed:
            self.records += records
            self.changed.notify_all()

    def forget(self, count):
        with self.changed:
            self.records, self.first_number = self.records[count:], self.first_number + count

    def cut(self, *, silently=False):
        """Silently, the connections stay open and nothing more comes. No new one is taken until `mend`."""
        with self.changed:
            self.is_reachable = False
            for client in (client for client in self.clients if client.state != "closed"):
                client.state = "mute" if silently else "closed"
            self.changed.notify_all()

    def mend(self):
        self.is_reachable = True

    def verify_request(self, *_):
        return self.is_reachable


class _Client(socketserver.BaseRequestHandler):
    def handle(self):
        self.state, self._version, self._wanted, self._number = "talking", 3, {}, None
        self._until = np.inf
        self.server.clients.append(self)
        with suppress(OSError):
            for command, *words in self._lines():
                if command.upper() == "END":
                    self._stream()
                    break
                with self.server.changed:
                    self.request.sendall(self._answer(command.upper(), words).encode() + b"\r\n")
        self.state = "closed"

    def _lines(self):
        line = b""
        while byte := self.request.recv(1):
            if byte not in b"\r\n":
                line += byte
            elif line:
                yield line.decode().split()
                line = b""

    def _answer(self, command, words):
        match command, self._version:
            case "HELLO", _:
                newer = "v4.0 (test) :: SLPROTO:4.0 SLPROTO:3.1"
                return f"SeedLink {newer if self.server.version == 4 else 'v3.1 (test)'}\r\nA recorder"
            case "SLPROTO", _ if self.server.version == 4:
                self._version = 4
            case "USERAGENT", 4:
                pass
            case "STATION", 3 if self.server.like == "seiscomp" and words[0] != "24386":
                return "ERROR"
            case "STATION", _:
                self._selectors = self._wanted["_".join(reversed(words))] = []
            case "SELECT", 3:
                location, code = words[0][:-3].replace("-", "") if words[0][:-3] else "*", words[0][-3:]
                self._selectors.append("_".join([location, *code]))
            case "SELECT", 4:
                self._selectors.append(words[0])
            case "TIME", 3 if self.server.knows_times:
                self._from_time(*(obspy.UTCDateTime(*map(int, word.split(","))) for word in words))
            case "DATA", 4 if words[:1] == ["ALL"] and self.server.knows_times:
                self._from_time(obspy.UTCDateTime(words[1]))
            case "DATA", _ if not words:
                self._number = self.server.next_number
            case "DATA", 3 if int(words[0], 16) < _NUMBERS_OF_V3:
                first = self.server.first_number
                self._from_number(first + (int(words[0], 16) - first) % _NUMBERS_OF_V3)
            case "DATA", 4 if words[0].isdigit():
                self._from_number(int(words[0]))
            case _:
                return "ERROR"
        return "OK"

    def _from_time(self, since, until=np.inf):
        ring = self.server
        if ring.hang_ups_at_times:
            ring.hang_ups_at_times -= 1
            raise ConnectionAbortedError
        reaching = (
            number for number, record in enumerate(ring.records, ring.first_number) if record.end > float(since)
        )
        self._number, self._until = next(reaching, ring.next_number), float(until)

    def _from_number(self, number):
        ring = self.server
        if ring.like == "ringserver":
            self._number = number if ring.first_number < number <= ring.next_number else ring.next_number
        else:
            self._number = number if ring.first_number <= number <= ring.next_number else ring.first_number

    def _stream(self):
        ring = self.server
        with ring.changed:
            self.state = "closed" if not ring.is_reachable else "mute" if self._number is None else "streaming"
        while True:
            with ring.changed:
                ring.changed.wait_for(
                    lambda: self.state == "closed" or (self.state == "streaming" and self._number < ring.next_number)
                )
                if self.state == "closed":
                    return
                number = max(self._number, ring.first_number)
                record, self._number = ring.records[number - ring.first_number], number + 1
            network, station, location, code = record.channel.split(".")
            selectors = self._wanted.get(station := f"{network}_{station}")
            is_selected = selectors == [] or any(fnmatchcase("_".join([location, *code]), s) for s in selectors or [])
            if is_selected:
                self.request.sendall(self._header(number, station, record.payload) + record.payload)
            if is_selected and record.end > self._until:
                return self.request.sendall(b"END")

    def _header(self, number, station, payload):
        if self._version == 3:
            return b"SL%06X" % (number % _NUMBERS_OF_V3)
        kind = b"3D" if payload.startswith(b"MS\x03") else b"2D"
        return b"SE" + kind + struct.pack("<IQB", len(payload), number, len(station)) + station.encode()
