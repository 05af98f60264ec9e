"""Finding signals and their time among named arrays, as MATLAB and TDMS files hold them."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.seconds import LONGEST_STEP_S, Seconds, in_seconds
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.units import SECONDS_PER_UNIT, spell_unit
from hingewatch.basics.vocabulary import MEANINGS, words_in
from hingewatch.records.formats.dates import NO_ZONE
from hingewatch.records.formats.lab_signals import Signal, timed_runs
from hingewatch.records.pieces import Piece

Name = tuple[str, ...]
"""The structs around a variable, then its own name."""
Variables = dict[Name, NDArray[Any] | list[str]]

_TIME_WORDS = {word for word, meaning in MEANINGS.items() if meaning == "time"} | {"t", "tt", "tout", "tvec", "datenum"}
_RATE = re.compile(r"(fs|sr|fsamp|rate|samp(le|ling)?(rate|freq(uency)?))(?P<unit>hz|khz)?")
_STEP = re.compile(r"(dt|ts|deltat|timestep|samp(le|ling)?(interval|period|time))(?P<unit>s|sec|ms|us)?")
_START = re.compile(r"t0|tstart|starttime")
_UNITS, _LABELS = re.compile(r"units?"), re.compile(r"(ch|chan|channel)?(names?|labels?)|channels")
_FEWEST_SAMPLES, _MOST_COLUMNS = 16, 2000
_SAME_RATE = 0.01


class Workspace:
    """A variable takes its time, unit and names from its own struct, or else from the nearest one around it."""

    def __init__(self, variables: Variables, file: str, options: TableOptions) -> None:
        self._file, self._options = file, options
        self._texts = {name: value for name, value in variables.items() if isinstance(value, list)}
        numbers = {name: np.squeeze(value) for name, value in variables.items() if not isinstance(value, list)}
        self._scalars = {name: float(value) for name, value in numbers.items() if value.size == 1}
        arrays = {name: value for name, value in numbers.items() if value.size > 1}
        self._times = {name: value.astype(float) for name, value in arrays.items() if _is_time(name[-1], value)}
        self._series = {name: value for name, value in arrays.items() if name not in self._times}
        self._with_time_column: set[Name] = set()
        self.remarks: list[str] = []
        self.left_out: list[str] = []

    def signals(self) -> list[Signal]:
        signals: list[Signal] = []
        for name, values in self._series.items():
            is_series = values.ndim <= 2 and not Heading.of(name[-1]).says("spectrum", "frequency")
            if is_series and (columns := self._timed(name, values.reshape(len(values), -1))):
                signals += self._named(name, columns)
            else:
                self.left_out.append(f"{_dotted(name)} ({' × '.join(map(str, values.shape))})")
        return signals

    def _timed(self, name: Name, values: NDArray[Any]) -> list[list[Piece]]:
        """The runs of each column; nothing if it has no time."""
        if time_name := self._time_for(name, values.shape):
            length = len(self._times[time_name])
            if values.shape == (length, length):
                raise HingewatchError(
                    f"{self._file}: time may run down or across the square {_dotted(name)}; save each channel by itself"
                )
            columns = values.T if len(values) == length else values
            return self._by_time(name, _dotted(time_name), self._times[time_name], columns, self._time_unit(time_name))
        columns = values.T if len(values) > values.shape[1] else values
        if columns.shape[1] < max(_FEWEST_SAMPLES, 2 * len(columns)):
            return []
        first = columns[0].astype(float)
        if len(columns) > 1 and _is_ramp(first):
            units = self._units(name)
            stated = spell_unit(units[0]) if len(units) == len(columns) else None
            unit = stated if stated in SECONDS_PER_UNIT else None
            self._with_time_column.add(name)
            return self._by_time(name, f"the first column of {_dotted(name)}", first, columns[1:], unit)
        rate = self._stated_rate(name) or self._given_rate()
        return self._by_rate(name, rate, columns) if rate else []

    def _time_for(self, name: Name, shape: tuple[int, ...]) -> Name | None:
        marks = set(words_in(name[-1])) - _TIME_WORDS  # t2 goes with acc2
        for scope in _scopes(name):
            fitting = [own for own, times in self._times.items() if own[:-1] == scope and len(times) in shape]
            paired = [own for own in fitting if set(words_in(own[-1])) & marks]
            if not (found := paired or fitting):
                continue
            if all(np.array_equal(self._times[own], self._times[found[0]]) for own in found):
                return found[0]
            if self._options.rate_hz:
                return None
            either = " or ".join(map(_dotted, found))
            raise HingewatchError(f"{self._file}: the time of {_dotted(name)} may be {either}; give --rate")
        return None

    def _time_unit(self, name: Name) -> str | None:
        spelt = (spell_unit(text) for text in (*self._own_units(name), words_in(name[-1])[-1]))
        return next((unit for unit in spelt if unit in SECONDS_PER_UNIT), None)

    def _by_time(
        self, name: Name, source: str, times: Array, columns: NDArray[Any], unit: str | None
    ) -> list[list[Piece]]:
        where = f"{self._file}, {source}"
        rate = self._stated_rate(name)
        seconds = self._in_seconds(times, unit or self._options.time_unit, source)
        if seconds is None:
            rate = rate or self._given_rate()
            if not rate:
                raise HingewatchError(f"{where}: may be seconds, milliseconds or a counter; give --time-unit or --rate")
            counts = (times - times[0]) / np.median(np.diff(times))
            seconds = Seconds(counts / rate, "taken as a counter")
            self.remarks.append(f"{source} {seconds.how}")
        if len(columns) > _MOST_COLUMNS:
            return []
        runs = [timed_runs(seconds.values, column, where, seconds.rounding_s) for column in columns]
        if rate and not math.isclose(rate, runs[0][0].rate_hz, rel_tol=_SAME_RATE):
            if not (given := self._given_rate()):
                raise HingewatchError(
                    f"{where}: gives {runs[0][0].rate_hz:.6g} Hz, but the file also states {rate:.6g} Hz; give --rate"
                )
            if not math.isclose(given, runs[0][0].rate_hz, rel_tol=_SAME_RATE):
                return self._by_rate(name, given, columns)
        return runs

    def _in_seconds(self, times: Array, unit: str | None, source: str) -> Seconds | None:
        if not (seconds := in_seconds(times, unit)):
            return None
        self.remarks.append(f"time from {source}, {seconds.how}")
        if seconds.is_local:
            self.remarks.append(NO_ZONE)
        return seconds

    def _by_rate(self, name: Name, rate: float, columns: NDArray[Any]) -> list[list[Piece]]:
        start = next((value for _, value, _ in self._nearest_scalars(name, _START)), 0.0)
        return [[Piece(start, rate, column)] for column in columns] if len(columns) <= _MOST_COLUMNS else []

    def _given_rate(self) -> float | None:
        if self._options.rate_hz:
            self.remarks.append("rate as given")
        return self._options.rate_hz

    def _stated_rate(self, name: Name) -> float | None:
        rates = {}
        for own, value, found in self._nearest_scalars(name, _RATE, _STEP):
            unit = found["unit"] or next(map(spell_unit, self._own_units(own)), None)
            if rate := self._as_rate(value, unit, is_a_step=found.re is _STEP):
                rates[own] = rate
        if not rates:
            return None
        if not math.isclose(min(rates.values()), max(rates.values()), rel_tol=_SAME_RATE):
            if self._options.rate_hz:
                return None
            both = " and ".join(f"{_dotted(own)} gives {rate:.6g} Hz" for own, rate in rates.items())
            raise HingewatchError(f"{self._file}: {both}; give --rate")
        own, rate = next(iter(rates.items()))
        self.remarks.append(f"rate from {_dotted(own)}")
        return round(rate, 9)

    def _as_rate(self, value: float, unit: str | None, *, is_a_step: bool) -> float | None:
        """None if it cannot be what its name says, or if its unit would be a guess."""
        if not 0 < value < math.inf:
            return None
        if not is_a_step:
            return {None: value, "hz": value, "khz": 1000 * value}.get(unit)
        unit = unit or self._options.time_unit
        if not unit:
            return 1 / value if value <= LONGEST_STEP_S else None
        seconds = SECONDS_PER_UNIT.get(spell_unit(unit))
        return 1 / (value * seconds) if seconds else None

    def _nearest_scalars(self, name: Name, *patterns: re.Pattern[str]) -> list[tuple[Name, float, re.Match[str]]]:
        for scope in _scopes(name):
            found = [
                (own, value, match)
                for own, value in self._scalars.items()
                for pattern in patterns
                if own[:-1] == scope and (match := pattern.fullmatch(_joined(own[-1])))
            ]
            if found:
                return found
        return []

    def _named(self, name: Name, columns: list[list[Piece]]) -> Iterator[Signal]:
        count, dotted = len(columns), _dotted(name)
        labels, units = self._nearest_text(name, _LABELS), self._units(name)
        if name in self._with_time_column:  # which has a name and a unit too
            labels, units = (texts[1:] if len(texts) == count + 1 else texts for texts in (labels, units))
        is_only_one = sum(other[:-1] == name[:-1] for other in self._series) == 1
        is_what_they_name = is_only_one or (count > 1 and self._is_only_so_wide(name))
        if len(labels) != count or not is_what_they_name:
            labels = [dotted] if count == 1 else [f"{dotted}_{number}" for number in range(1, count + 1)]
        if len(units) != count:
            units = units * count if len(units) == 1 else [""] * count
        for label, unit, runs in zip(labels, units, columns, strict=True):
            yield Signal(label, unit, runs, Heading.of(name[-1]).named_quantity)

    def _is_only_so_wide(self, name: Name) -> bool:
        return sum(values.shape == self._series[name].shape for values in self._series.values()) == 1

    def _units(self, name: Name) -> list[str]:
        """Its own, or the one that ends its name, or one for all that do not name another quantity."""
        if own := self._own_units(name):
            return own
        heading = Heading.of(name[-1])
        if heading.unit:
            return [heading.unit]
        return self._nearest_text(name, _UNITS) if heading.named_quantity in (None, "acceleration") else []

    def _own_units(self, name: Name) -> list[str]:
        own = re.escape(_joined(name[-1]))
        return self._nearest_text(name, re.compile(rf"{own}units?|units?{own}"))

    def _nearest_text(self, name: Name, pattern: re.Pattern[str]) -> list[str]:
        for scope in _scopes(name):
            for own, texts in self._texts.items():
                if own[:-1] == scope and pattern.fullmatch(_joined(own[-1])):
                    return texts
        return []


def _scopes(name: Name) -> list[Name]:
    """The structs around a variable, the nearest first, and then the file's top level."""
    return [name[:length] for length in reversed(range(len(name)))]


def _dotted(name: Name) -> str:
    return ".".join(name)


def _joined(name: str) -> str:
    return "".join(words_in(name))


def _is_time(name: str, values: NDArray[Any]) -> bool:
    """A name such as `acc_t` is not enough: the values must rise, but for a few faults that are then refused."""
    if values.ndim != 1 or not set(words_in(name)) & _TIME_WORDS:
        return False
    steps = np.diff(values.astype(float))
    return bool(np.mean(steps < 0) < 0.1 and np.mean(steps > 0) > 0.5)


def _is_ramp(values: Array) -> bool:
    """No acceleration rises from its first sample to its last."""
    return bool(np.all(np.diff(values) > 0))
