"""What the lines above a table state about all of it: its sample rate, unit and zone, and how many values it has.

Only a statement that is understood to its end is taken. Anything else is left for the user to say.
"""

import re
from dataclasses import dataclass
from datetime import tzinfo

from hingewatch.basics.amounts import parse_amount
from hingewatch.basics.seconds import LONGEST_STEP_S
from hingewatch.basics.tables.cells import Row, is_number
from hingewatch.basics.units import plain_text, quantity_of, si_per, spell_unit
from hingewatch.basics.zones import zone_in

_LINES_SEARCHED = 200
_RATE_KEY = (
    r"(?P<rate>sampl\w*[ _]?(?:rate|freq[a-z]*)|(?:scan|data|update)[ _]rate|abtastrate|\bodr|\bfs"
    r"|サンプリング(?:周波数|レート)|采样(?:频率|率))"
)
_STEP_KEY = (
    r"sampl\w*[ _]?(?:interval|period)|time[ _]?(?:step|interval|increment)|\bdt|δt|delta[ _]?t"
    r"|時間(?:刻み|間隔)|サンプリング(?:間隔|周期)|采样间隔"
)
_RATE_OR_STEP = re.compile(
    rf"(?:{_RATE_KEY}|{_STEP_KEY})[ _(\[]*(?P<before>[a-zμ秒/]*)[)\]]?[\s:=,]*"
    r"(?P<value>\d{1,3}(?: 000)+|\d*[.,]?\d+(?:e[-+]?\d+)?(?:/\d+)?)[\s,(\[]*(?P<after>[a-zμ秒/]*)"
)
_PER_SECOND = re.compile(r"(k?)(hz|sps|(s|sa|samples)/s(ec(ond)?)?)")
_SLOWEST_HZ = 10
"""No building is recorded more slowly, so a smaller bare number is something else, such as a full scale."""
_UNIT = re.compile(
    r"(?:(?:^|[,;]|\d )[#%;* ]*|\b(?:data|amplitude|output|acc[a-z.]*|加速度) ?)(?:units?(?: are| is)?|単位|单位)"
    r"[\s:=,]+(?:in )?(?P<units>[^;]+)"
)
_COUNT = re.compile(r"(?<![\d.:/-])\d{2,9}(?![\d.:/-])")
_ZONE = re.compile(r"(?i)\b(?:time ?zone|tz)\b[\s:=,]*(.+)")


@dataclass(frozen=True)
class Statements:
    rate_hz: float | None = None
    rate_line: int | None = None
    units: tuple[str, ...] = ()
    """For columns that state none: one, or one for each quantity, as in "Units: kN, mm"."""
    zone: tzinfo | None = None
    counts_all_values: bool = False
    """A number above the data is that of all their values, and not that of their rows."""
    notes: tuple[str, ...] = ()


def statements_in(head: list[Row], is_spaced: bool, rows: int, values: int) -> Statements:
    head = head[-_LINES_SEARCHED:]
    separator = " " if is_spaced else ", "
    written = {row.line: plain_text(separator.join(filter(None, row.cells))[:500]) for row in head}
    lines = {line: text.lower() for line, text in written.items()}
    counts = {line: set(map(int, _COUNT.findall(text))) for line, text in lines.items()}
    counted = {line: text for line, text in lines.items() if counts[line] & {rows, values}}
    bare = {row.line: lines[row.line] for row in head[-2:] if counted and all(map(is_number, row.cells))}

    rates = _labelled_rates(lines) or _rates_beside_a_count(counted, bare)
    rates_agree = len({round(rate, 6) for rate in rates.values()}) == 1
    rate_line = min(rates) if rates_agree else None
    units, notes = _labelled_units(lines)
    if not units and not notes:
        units = _unit_beside_a_count(counted)
    zones = (zone_in(found[1]) for text in written.values() if (found := _ZONE.search(text)))
    numbers = set().union(*counts.values())
    return Statements(
        rate_hz=rates[rate_line] if rate_line else None,
        rate_line=rate_line,
        units=units,
        zone=next(filter(None, zones), None),
        counts_all_values=values > rows and values in numbers and rows not in numbers,
        notes=notes,
    )


def _labelled_rates(lines: dict[int, str]) -> dict[int, float]:
    if any(re.search(r"resampl|decimat|downsampl|original sampl", text) for text in lines.values()):
        return {}
    found = ((line, _rate_of(one)) for line, text in lines.items() if (one := _RATE_OR_STEP.search(text)))
    return {line: rate for line, rate in found if rate}


def _rate_of(found: re.Match[str]) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found["value"]):  # the comma could be either mark
        return None
    try:
        value = parse_amount(found["value"].replace(",", ".")).value
    except ValueError:
        return None
    is_next_key = re.match(r"\w* ?[=:]", found.string[found.end() :])
    unit = found["before"] or ("" if is_next_key else found["after"])
    if value <= 0:
        return None
    if per_second := _PER_SECOND.fullmatch(unit):
        return value * (1000 if per_second[1] else 1)
    if quantity_of(spell_unit(unit)) == "time":
        return 1 / (value * si_per(spell_unit(unit)))
    if unit:
        return None
    if found["rate"]:
        return value if value >= (2 * _SLOWEST_HZ if found["rate"] == "fs" else _SLOWEST_HZ) else None
    return 1 / value if value <= LONGEST_STEP_S else None


def _rates_beside_a_count(counted: dict[int, str], bare: dict[int, str]) -> dict[int, float]:
    """From "500 0.02", or from "500 points, 0.02 s"."""
    rates = {}
    for line, text in (counted | bare).items():
        unit = "" if line in bare else r" ?(?:s|secs?|seconds?|秒)\b"
        steps = map(float, re.findall(rf"(?<![\d.-])(\d*\.\d+(?:e-?\d+)?)(?![\d.]){unit}", text))
        if len(fitting := [step for step in steps if 0 < step <= LONGEST_STEP_S]) == 1:
            rates[line] = 1 / fitting[0]
    return rates


def _labelled_units(lines: dict[int, str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """And a note on each statement that holds a unit of acceleration and more, such as a factor."""
    units: dict[str, None] = {}
    notes = []
    for line, text in lines.items():
        if not (found := _UNIT.search(text)):
            continue
        items = [item for item in found["units"].split(",") if not re.search("[=:]", item)]
        spelt = [spell_unit(item.strip(" .()[]")) for item in items]
        units |= {unit: None for unit in spelt if quantity_of(unit) not in (None, "time")}
        unread = [item for item, unit in zip(items, spelt, strict=True) if not quantity_of(unit)]
        if any(re.search(r"\d|milli|micro", item) and _accelerations_in(item, least=1) for item in unread):
            notes.append(f"The unit in line {line}, {found['units'].strip()[:40]!r}, is not understood or applied.")
    quantities = [quantity_of(unit) for unit in units]
    return tuple(unit for unit in units if quantities.count(quantity_of(unit)) == 1), tuple(notes)


def _unit_beside_a_count(counted: dict[int, str]) -> tuple[str, ...]:
    """In "scaled to 300 gal" the unit is the peak's, and need not be the data's."""
    texts = [text for text in counted.values() if not re.search(r"\d ?(gal|[mc]?m/s|g\b)|[x×*] ?[\d.]", text)]
    units = {unit for text in texts for unit in _accelerations_in(text, least=2)}
    return tuple(units) if len(units) == 1 else ()


def _accelerations_in(text: str, least: int) -> list[str]:
    """Of at least so many letters."""
    units = (spell_unit(word) for word in re.split(r"[\s,;()\[\]×*]+", text) if len(word) >= least)
    return [unit for unit in units if quantity_of(unit) == "acceleration"]
