"""What the lines above a table state about all of it: its sample rate, its unit and how many values it has."""

import re
from dataclasses import dataclass

from hingewatch.basics.seconds import LONGEST_STEP_S
from hingewatch.basics.tables.cells import Row, is_number
from hingewatch.basics.units import plain_text, quantity_of, si_per, spell_unit

_LINES_SEARCHED = 200
_VALUE = r"(?P<value>\d*[.,]?\d+(?:e[-+]?\d+)?)"
_TIME_UNIT = r"(?:[mμu]?s(?:ec(?:onds?)?)?|秒)"
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|scan rate|data rate|abtastrate|\bfs"
    r"|サンプリング(?:周波数|レート)|采样(?:频率|率))"
    rf"\W{{0,3}}(?P<before>k?hz)?[^\w.]{{0,6}}{_VALUE}\W{{0,2}}(?P<after>[km]?hz|ks/s|[mμu]?s(?:ec)?(?![/\w]))?"
)
_STEP = re.compile(
    r"(?:sampl\w*[ _]?(?:interval|period)|time[ _]?(?:step|interval|increment)|\bdt|δt|delta[ _]?t"
    r"|時間(?:刻み|間隔)|サンプリング(?:間隔|周期)|采样间隔)"
    rf"\W{{0,3}}(?P<before>{_TIME_UNIT})?[^\w.]{{0,6}}{_VALUE}\W{{0,2}}(?P<after>{_TIME_UNIT}|min|h\b)?"
)
_UNIT = re.compile(r"(?:\bunits?(?: of| are| is)?|単位|单位)\W{1,4}(?P<unit>[^\s,;()\[\]]+)")
_SPECTRUM = re.compile(r"fourier|\bspectr(um|a|al)\b|\bfft\b|\bpsd\b|スペクトル|反应谱")


@dataclass(frozen=True)
class Statements:
    rate_hz: float | None = None
    rate_line: int | None = None
    unit: str | None = None
    counts_all_values: bool = False
    """A number above the data is that of all their values, and not that of their rows."""


def statements_in(head: list[Row], rows: int, values: int) -> Statements:
    lines = {row.line: plain_text(" ".join(row.cells)[:500]).lower() for row in head[-_LINES_SEARCHED:]}
    counts = {
        line: {int(n) for n in re.findall(r"(?<![\d.:/-])\d{2,9}(?![\d.:/-])", text)} for line, text in lines.items()
    }
    counted = [line for line in lines if counts[line] & {rows, values}]

    rates = {line: rate for line, text in lines.items() if (rate := _rate_in(text))}
    bare = {row.line for row in head[-2:] if all(map(is_number, row.cells))} if counted else set()
    rates = rates or {
        line: rate for line in sorted({*counted, *bare}) if (rate := _bare_rate(lines[line], line in bare))
    }
    rate_line = min(rates) if len({round(rate, 6) for rate in rates.values()}) == 1 else None

    units = {spell_unit(found["unit"].rstrip(".")) for text in lines.values() for found in _UNIT.finditer(text)}
    beside = (spell_unit(word) for line in counted for word in re.split(r"[\s,;()\[\]]+", lines[line]) if len(word) > 1)
    units = {unit for unit in units if quantity_of(unit) not in (None, "time")}
    units = units or {unit for unit in beside if quantity_of(unit) == "acceleration" and not _has_peak(lines, counted)}

    numbers = set().union(*counts.values())
    return Statements(
        rates[rate_line] if rate_line else None,
        rate_line,
        units.pop() if len(units) == 1 else None,
        values > rows and values in numbers and rows not in numbers,
    )


def speaks_of_spectra(head: list[Row]) -> bool:
    return any(_SPECTRUM.search(" ".join(row.cells)[:500].lower()) for row in head[:_LINES_SEARCHED])


def _has_peak(lines: dict[int, str], counted: list[int]) -> bool:
    """In "scaled to 300 gal" the unit is the peak's, and need not be the data's."""
    return any(re.search(r"\d ?(gal|[mc]?m/s|g\b)", lines[line]) for line in counted)


def _rate_in(text: str) -> float | None:
    if found := _RATE.search(text):
        value, unit = _value_in(found), found["after"] or found["before"] or "hz"
        if quantity_of(spell_unit(unit)) != "time":
            return value * (1e3 if unit.startswith("k") else 1) if unit != "mhz" else None
    elif found := _STEP.search(text):
        value, unit = _value_in(found), found["after"] or found["before"] or "s"
        if not (found["after"] or found["before"]) and value > LONGEST_STEP_S:
            return None
    else:
        return None
    return 1 / (value * si_per(spell_unit(unit))) if value else None


def _value_in(found: re.Match[str]) -> float:
    is_grouped = re.fullmatch(r"[1-9]\d{0,2},\d{3}", found["value"])  # it could be either
    return 0.0 if is_grouped else float(found["value"].replace(",", "."))


def _bare_rate(text: str, is_numbers_only: bool) -> float | None:
    """From "500 0.02", or from "500 points, 0.02 s"."""
    unit = "" if is_numbers_only else rf" ?{_TIME_UNIT}\b"
    steps = [float(step) for step in re.findall(rf"(?<![\d.-])(\d*\.\d+(?:e-?\d+)?)(?![\d.]){unit}", text)]
    steps = [step for step in steps if 0 < step <= LONGEST_STEP_S]
    return 1 / steps[0] if len(steps) == 1 else None
