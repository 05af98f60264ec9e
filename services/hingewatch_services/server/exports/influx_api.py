"""InfluxDB's write route, and what its answers mean."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from itertools import groupby
from typing import Any

from hingewatch_services.server.settings import Influx

_TOO_LARGE = 413
_OF_THE_LINES = (400, _TOO_LARGE, 422)
_CAUSES = {
    401: "does not accept the token",
    403: "does not let the token write to the bucket",
    404: "knows no such bucket or org",
    429: "asks for fewer writes",
}
_MOST_SPLITS = 24
"""Enough to find a few bad lines among a file's thousands, and not to ask about each when all are bad."""
_LONGEST_WAIT_S = 86400


class NotTakenError(Exception):
    """InfluxDB takes no lines for now. The text says why, and holds no secret."""

    def __init__(self, why: str, wait_s: float = 0) -> None:
        super().__init__(why)
        self.wait_s = wait_s


class Writer:
    def __init__(self, api: Any, bucket: str) -> None:
        self._api, self._bucket = api, bucket
        self.last_refusal: int | None = None
        """Its status."""

    def offer(self, lines: list[bytes]) -> list[bytes]:
        """Gives those that it refuses. A refusal does not say which, and may cover the good ones too."""
        if not lines or not self._refusal(lines):
            return []
        by_measurement = groupby(sorted(lines, key=_measurement), _measurement)  # each keeps its order
        return [line for _, own in by_measurement for line in self._refused_among(list(own))]

    def _refused_among(self, lines: list[bytes]) -> list[bytes]:
        """Offering a line again does no harm, as long as the order is kept."""
        refused, parts, splits = [], [lines], 0
        while parts:
            part = parts.pop()
            status = self._refusal(part)
            if not status:
                continue
            if len(part) == 1 or (status != _TOO_LARGE and splits >= _MOST_SPLITS):
                refused += part
            else:
                if status != _TOO_LARGE:
                    splits += 1
                parts += [part[len(part) // 2 :], part[: len(part) // 2]]
        return refused

    def _refusal(self, lines: list[bytes]) -> int | None:
        try:
            self._api.write(self._bucket, record=b"\n".join(lines))
        except Exception as error:  # its text may quote the request's headers
            status: int | None = getattr(getattr(error, "response", None), "status", None)
            wait_s = _wait_s(getattr(error, "headers", None) or {})
            if status in _OF_THE_LINES and not wait_s:
                self.last_refusal = status
                return status
            why = f"{_CAUSES.get(status, 'takes nothing')} (HTTP {status})" if status else "does not answer"
            raise NotTakenError(why, wait_s) from None
        return None


@contextmanager
def writing(settings: Influx) -> Iterator[Writer]:
    from influxdb_client.client.influxdb_client import InfluxDBClient
    from influxdb_client.client.write_api import SYNCHRONOUS  # the batching writer hides errors

    with InfluxDBClient(settings.url, settings.token.get_secret_value(), org=settings.org, timeout=5000) as client:
        yield Writer(client.write_api(SYNCHRONOUS), settings.bucket)


def _measurement(line: bytes) -> bytes:
    return line.partition(b",")[0]


def _wait_s(headers: Mapping[str, str]) -> float:
    """`Retry-After` is seconds, or a date by InfluxDB's own clock."""
    asked, wait_s = headers.get("Retry-After", "").strip(), 0.0
    with suppress(ValueError, OverflowError):
        if asked.replace(".", "", 1).isdecimal():
            wait_s = float(asked)
        else:
            now = _date(headers["Date"]) if "Date" in headers else datetime.now(UTC)
            wait_s = (_date(asked) - now).total_seconds()
    return min(max(wait_s, 0), _LONGEST_WAIT_S)


def _date(text: str) -> datetime:
    date = parsedate_to_datetime(text)
    return date.replace(tzinfo=date.tzinfo or UTC)
