"""The agent's file."""

import codecs
import difflib
import ipaddress
import re
import reprlib
import time
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from hingewatch_edge.broker import Broker
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.seedlink.recorder import USUAL_PORT, Recorder
from hingewatch_edge.sources.adxl355 import RANGES_G, USUAL_RANGE_G, Adxl355, spi_bus
from hingewatch_edge.sources.base import Source
from hingewatch_edge.sources.epson import Epson
from hingewatch_edge.sources.epson_registers import USUAL_PORT as EPSON_PORT
from hingewatch_edge.sources.shake import USUAL_LISTEN, RaspberryShake
from hingewatch_edge.sources.trial import Playback, Synthetic
from hingewatch_edge.topics import NAME, Address
from hingewatch_edge.wire import is_seed_id

_GRID_RATES = (50, 100, 200)
_LARGEST_FILE = 100_000
_PART_OF_A_KEY = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_PART_OF_A_KEY})[ \t]*+){{100}}")
"""Parsing a dotted key takes memory by the square of its parts."""
_LARGEST_NUMBER = 1e9
_LONGEST_NAME = 200
_HOST_AND_PORT = re.compile(r"(?:([\w.-]{1,253})|\[([0-9A-Fa-f:.]+(?:%\w+)?)\])(?::(\d{1,5}))?", re.ASCII)
_FIRST_START_S, _LAST_START_S = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1900, 2201))


@dataclass(frozen=True)
class Config:
    address: Address
    broker: Broker
    origin: Source | Recorder
    spool: Path
    spool_bytes: int = 2 * 10**9
    network: str = "XX"
    rate_hz: int = 100
    shaking_m_s2: float = 0.03
    backlog_rate: float = 40
    needs_chrony: bool = False
    clock_tolerance_s: float = 0.005

    @property
    def recorder(self) -> Recorder | None:
        return self.origin if isinstance(self.origin, Recorder) else None

    @property
    def source(self) -> Source:
        """The sensor, on a node that reads one itself."""
        if isinstance(self.origin, Recorder):
            raise TypeError("this node hears a recorder, and reads no sensor")
        return self.origin

    def seed_id(self, channel: str) -> str:
        return f"{self.network}.{self.address.node}..{channel}"

    def scales(self, channels: Iterable[str]) -> dict[str, float]:
        """By SEED id, m/s² a count. A recorder does not tell them."""
        if self.recorder:
            return {}
        return {self.seed_id(channel): self.source.traits.m_s2_per_count for channel in channels}


class _Table:
    """Hands out checked values, and afterwards names the keys that nobody asked for."""

    def __init__(self, values: dict[str, Any], path: Path, prefix: str = "") -> None:
        self._values = {key.lower(): value for key, value in values.items()}
        self._path = path
        self._prefix = prefix
        self._asked: list[str] = []

    def get(self, key: str, expected: str, fits: Callable[[Any], object], default: Any = ...) -> Any:
        self._asked.append(key)
        if key not in self._values:
            if default is ...:
                raise self.error(key, f"missing; expected {expected}")
            return default
        if not fits(value := self._values[key]):
            may_be_secret = key in ("broker", "password")
            raise self.error(key, f"expected {expected}" + ("" if may_be_secret else _got(value)))
        return value

    def text(self, key: str, expected: str, pattern: str = r"(?s).+", default: Any = ...) -> Any:
        return self.get(key, expected, lambda value: isinstance(value, str) and re.fullmatch(pattern, value), default)

    def number(self, key: str, default: float, least: float = 0) -> float:
        def fits(value: Any) -> bool:
            return type(value) in (int, float) and least < value <= _LARGEST_NUMBER

        return float(self.get(key, f"a number above {least:g}, up to a billion", fits, default))

    def choice(self, key: str, choices: tuple[int, ...], default: int) -> int:
        listed = f"one of {', '.join(map(str, choices))}"
        return int(self.get(key, listed, lambda value: value in choices and not isinstance(value, bool), default))

    def file(self, key: str, default: Any = ...) -> Any:
        """Relative to the agent's file."""
        name = self.text(key, "a path in quotes", r"[^\0]+", default)
        return name and self._path.parent / name

    def error(self, key: str, problem: str) -> EdgeError:
        return EdgeError(f"{self._path}: {self._prefix}{key[:_LONGEST_NAME]}: {problem}")

    def finish(self) -> None:
        if unknown := [key for key in self._values if key not in self._asked]:
            key = unknown[0]
            close = difflib.get_close_matches(key, self._asked, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise self.error(key, f"unknown key{hint}; expected one of {', '.join(self._asked)}")


def _got(value: object) -> str:
    try:
        return f", got {reprlib.repr(value)}"
    except ValueError:  # an integer of thousands of digits
        return ""


def load_config(path: Path) -> Config:
    top = _Table(_parse(path), path)
    building = top.text("building", "the building's id: letters, digits, '-', '_' and '.'", NAME)
    if len(building) > _LONGEST_NAME:
        raise top.error("building", f"expected up to {_LONGEST_NAME} characters")
    node = top.text("node", "1 to 5 letters or digits in quotes, as it is the SEED station code", "[A-Za-z0-9]{1,5}")
    source = _Table(top.get("source", "a [source] table", lambda value: isinstance(value, dict)), path, "source.")
    config = Config(
        address=Address(building, node),
        broker=_broker(top),
        origin=_source(source, node),
        spool=top.file("spool", "spool"),
        spool_bytes=round(1e6 * top.number("spool_mb", Config.spool_bytes / 1e6, least=0.01)),
        network=top.text("network", "1 or 2 letters or digits", "[A-Za-z0-9]{1,2}", Config.network),
        rate_hz=top.choice("rate_hz", _GRID_RATES, Config.rate_hz),
        shaking_m_s2=top.number("shaking_m_s2", Config.shaking_m_s2),
        backlog_rate=top.number("backlog_rate", Config.backlog_rate),
        needs_chrony=top.get("needs_chrony", "true or false", lambda value: isinstance(value, bool), False),
        clock_tolerance_s=top.number("clock_tolerance_ms", Config.clock_tolerance_s * 1e3) / 1e3,
    )
    top.finish()
    source.finish()
    return config


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise EdgeError(f"{path}: is over {_LARGEST_FILE // 1000} kB, so it is no agent's file")
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
        text = re.sub(r"\r+\n?", "\n", text)
        if _DEEP_KEY.search(text):
            raise EdgeError(f"{path}: its tables or lists are nested too deeply")
        return tomllib.loads(text)
    except OSError as error:
        raise EdgeError(f"{path}: cannot be read: {error.strerror}") from error
    except UnicodeError:
        raise EdgeError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        has_odd_spaces = re.search("[\u00a0\u3000]", text)
        hint = "; it holds no-break or full-width spaces, which may be the cause" if has_odd_spaces else ""
        raise EdgeError(f"{path}: is not valid TOML: {error}{hint}") from error
    except RecursionError:
        raise EdgeError(f"{path}: its tables or lists are nested too deeply") from None
    except ValueError:
        raise EdgeError(f"{path}: holds a number that is too long") from None


def _broker(top: _Table) -> Broker:
    url = top.text("broker", "a URL such as mqtt://hub.local:1883")
    try:
        broker = Broker.parse(url)
    except EdgeError as error:
        raise top.error("broker", str(error)) from None
    if (ca_file := top.file("ca_file", None)) and not broker.tls:
        raise top.error("ca_file", "expected the broker's URL to begin with mqtts://")
    user, password = (top.text(key, "text in quotes", default=getattr(broker, key)) for key in ("user", "password"))
    if password and not user:
        raise top.error("user", "missing; expected it with a password")
    return replace(broker, user=user, password=password, ca_file=ca_file and str(ca_file))


def _is_ip_address(value: object) -> bool:
    try:
        return isinstance(value, str) and bool(ipaddress.ip_address(value))
    except ValueError:
        return False


def _source(table: _Table, node: str) -> Source | Recorder:
    kinds = "epson-m-a352|adxl355|raspberry-shake|seedlink|file|synthetic"
    match table.text("kind", f"one of {kinds.replace('|', ', ')}", f"(?i){kinds}").lower():
        case "epson-m-a352":
            return Epson(str(table.file("port", EPSON_PORT)))
        case "adxl355":
            bus, device = table.choice("bus", tuple(range(7)), 0), table.choice("device", (0, 1, 2), 0)
            return Adxl355(partial(spi_bus, bus, device), table.choice("range_g", RANGES_G, USUAL_RANGE_G))
        case "raspberry-shake":
            return _shake(table)
        case "seedlink":
            return _recorder(table, node)
        case "file":
            return _playback(table, node)
        case _:
            return Synthetic(table.number("sway_m_s2", 1e-9), table.number("every_s", 300, least=20))


def _shake(table: _Table) -> RaspberryShake:
    host, port = table.text("listen", "host:port", r"[!-~]{1,255}:\d{1,5}", USUAL_LISTEN).rsplit(":", 1)
    if int(port) > 65535:
        raise table.error("listen", "expected a port up to 65535")
    sender = table.get("sender", "the Shake's IP address in quotes", _is_ip_address, None)
    return RaspberryShake(host.strip("[]"), int(port), sender)


def _playback(table: _Table, node: str) -> Playback:
    start_ns = _start_ns(table)
    station = table.text("station", "a station code", default=node)
    return Playback(table.file("path"), station, table.number("speed", 1), start_ns, table.number("scale", 1e-6))


def _start_ns(table: _Table) -> int | None:
    """None leaves a file's own times as they are."""
    start = table.get("start", 'a TOML time, or "now"', lambda v: v == "now" or isinstance(v, datetime), None)
    if start is None:
        return None
    if start == "now":
        return round(time.time()) * 10**9
    start_s: float = start.replace(tzinfo=start.tzinfo or UTC).timestamp()
    if not _FIRST_START_S <= start_s <= _LAST_START_S:
        raise table.error("start", "expected a year from 1900 to 2200")
    return round(1e6 * start_s) * 1000


def _recorder(table: _Table, node: str) -> Recorder:
    def is_server(value: object) -> bool:
        found = isinstance(value, str) and _HOST_AND_PORT.fullmatch(value)
        return bool(found and 0 < int(found[3] or USUAL_PORT) <= 65535)

    def is_percentage(value: Any) -> bool:
        return type(value) is int and 0 <= value <= 100

    server = table.get("server", f'a host or host:port in quotes, such as "192.0.2.7:{USUAL_PORT}"', is_server)
    name, ipv6, port = _HOST_AND_PORT.findall(server)[0]
    return Recorder(
        host=name or ipv6,
        port=int(port or USUAL_PORT),
        channels=_recorders_channels(table, node),
        silence_s=table.number("silence_s", Recorder.silence_s, least=1),
        least_timing_quality=table.get(
            "least_timing_quality", "a whole number from 0 to 100", is_percentage, Recorder.least_timing_quality
        ),
    )


def _recorders_channels(table: _Table, node: str) -> tuple[str, ...]:
    example = f"such as CE.{node}.01.HNE"
    channels = table.get("channels", f"a list of SEED ids, {example}", lambda value: isinstance(value, list) and value)
    for channel in channels:
        if not (isinstance(channel, str) and is_seed_id(channel)):
            raise table.error("channels", f"expected SEED ids, {example}{_got(channel)}")
        network, station, _, _ = channel.split(".")
        if station != node:
            raise table.error("channels", f"{channel} is not of the node {node}; give each station a file of its own")
        if not channels[0].startswith(f"{network}."):
            raise table.error("channels", f"{channel} and {channels[0]} are of different networks; expected one")
    return tuple(dict.fromkeys(channels))
