"""The names and units in the rows above a table's data, however far above."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from hingewatch.basics.column_headings import Heading
from hingewatch.basics.tables.body import Body
from hingewatch.basics.tables.cells import Row, is_missing, is_value
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.basics.vocabulary import MEANINGS

_ROWS_SEARCHED = 200
_AROUND_A_UNIT = "()[]{}（） "
_OF_THE_DATA = {word for word, meaning in MEANINGS.items() if meaning in ("unit", "name", "sensor", "acceleration")}
_OF_THE_DATA |= {"data", "output", "signal", "physical", "engineering", "eng", "measurement", "v", "y", "工", "学"}


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    """For every column, from the first."""
    other_names: list[tuple[str, ...]]
    unknown_units: list[str]
    """What the row of units has for each column, where that is no known unit."""
    names_line: int | None
    units_line: int | None


def header_of(body: Body, width: int, is_spaced: bool) -> Header:
    places = body.places
    aligned = (_aligned(row, body, width, is_spaced) for row in body.head[-_ROWS_SEARCHED:])
    rows = [row for row in aligned if row and any(row.cell(at).strip("-=:_* ") for at in places)]
    full = [row for row in rows if len(row.cells) > places[-1]]
    units = next((row for row in reversed(full) if _holds_units(row, places)), None)
    named = [row for row in full if row is not units and sum(bool(row.cell(at)) for at in places) >= len(places) / 2]
    names = _row_of_names(named, units, places)
    if names is not None and _label_of(names).says_only("unit") and units is None:
        names = None
    if names is None and units is not None and not _label_of(units).says_only("unit"):
        names, units = units, None  # "sec, gal" are names too

    headings = [Heading.of(names.cell(at) if names else "") for at in range(width)]
    if names and _label_of(names).says("name") and 0 in places and len(places) > 1:
        headings[0] = Heading()  # it names the row, and not the column under it
    others = [_other_names(at, headings, named, places) for at in range(width)]
    if names:
        headings = _named_in_a_list(_in_groups(headings, names, rows, places), body.head)
    if units:
        headings = [replace(one, unit=_unit_in(units.cell(at)) or one.unit) for at, one in enumerate(headings)]
    stated = [units.cell(at).strip(_AROUND_A_UNIT) if units else "" for at in range(width)]
    unknown = ["" if is_missing(cell) or _unit_in(cell) else cell for cell in stated]
    return Header(headings, others, unknown, names.line if names else None, units.line if units else None)


def _aligned(row: Row, body: Body, width: int, is_spaced: bool) -> Row | None:
    """With a cell over each column. None for a title, whose words stand over no column."""
    cells = [row.cells[0].lstrip("#% ") or row.cells[0].strip("# "), *row.cells[1:]]
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if len(cells) == width + 1 and _begins_with_its_label(cells):
        return Row(row.line, cells[1:])
    if not is_spaced:
        return Row(row.line, cells)
    has_row_numbers = [one.cells[0] for one in body.rows[:3]] == ["1", "2", "3"]
    if has_row_numbers and width > 2 and len(cells) == width - 1:
        return Row(row.line, ["", *cells])  # R writes no heading over its row numbers
    return Row(row.line, cells) if body.places[-1] < len(cells) <= width else None


def _begins_with_its_label(cells: list[str]) -> bool:
    first, second = Heading.of(cells[0]), Heading.of(cells[1])
    is_before_the_time = second.names_time and not (first.names_time or first.says("counter", "step"))
    return first.says("name", "unit") or is_before_the_time


def _label_of(row: Row) -> Heading:
    return Heading.of(row.cells[0])


def _unit_in(cell: str) -> str | None:
    unit = spell_unit(cell.strip(_AROUND_A_UNIT))
    return unit if quantity_of(unit) else None


def _holds_units(row: Row, places: list[int]) -> bool:
    filled = [row.cell(at) for at in places if not is_missing(row.cell(at).strip("()[] "))]
    units = [cell for cell in filled if _unit_in(cell) or cell.lstrip("([").startswith("×")]
    if all(cell in ("N", "S", "NS", "H", "D") for cell in units):  # the points of the compass
        return False
    label = _label_of(row)
    if label.says("unit") and not set(label.words) <= _OF_THE_DATA:  # the unit of a range, a trigger or the time
        return False
    if label.says("unit") and sum(map(bool, row.cells)) == 2 and len(places) > 2:  # one unit for all
        return False
    return len(units) >= len(filled) / 2 or label.says_only("unit")


def _row_of_names(rows: list[Row], units: Row | None, places: list[int]) -> Row | None:
    """The one labelled so; else the nearest that does not hold a setting of each channel."""
    if labelled := _row_labelled_as_names(rows, places):
        return labelled
    plausible = [row for row in rows if not _holds_settings(row, places)]
    if not plausible:
        return None
    nearest = plausible[-1]
    if units is None or any(Heading.of(cell).names_time for cell in nearest.cells):
        return nearest
    return next((row for row in plausible if row.line == units.line - 1), nearest)


def _row_labelled_as_names(rows: list[Row], places: list[int]) -> Row | None:
    """As in "Name, roof, base". It is not looked for if the row just over the data names the time."""
    if len(places) < 2 or not rows:
        return None
    nearest = rows[-1]
    if any(Heading.of(nearest.cell(at)).names_time for at in places):
        return None
    if 0 not in places and not _holds_settings(nearest, places):
        return None
    for row in reversed(rows):
        if _label_of(row).says("name") and _are_distinct(row, places) and len(row.cells) == len(nearest.cells):
            return row
    return None


def _over_channels(row: Row, places: list[int]) -> list[str]:
    """Its cells without the first, which may be the row's label or the time's heading."""
    return [row.cell(at) for at in places[1:] or places]


def _are_distinct(row: Row, places: list[int]) -> bool:
    cells = _over_channels(row, places)
    return len(set(cells)) == len(cells)


def _holds_settings(row: Row, places: list[int]) -> bool:
    """Such as each channel's range or sensitivity, as against its name."""
    cells = _over_channels(row, places)
    first, label = Heading.of(cells[0]), _label_of(row)
    is_a_name = first.meanings or first.unit or (label.names_time and 0 in places) or label.says_only("counter")
    is_one_for_all = len(cells) > 1 and len(set(cells)) == 1 and not is_a_name
    if is_one_for_all or all("=" in cell for cell in cells):
        return True
    is_numbered = len(places) > 1 and _are_distinct(row, places) and all(cell.isdecimal() for cell in cells)
    is_headed = not row.cells[0] or label.names_time or row.cells[0].isdecimal()
    return all(map(is_value, cells)) and not (is_numbered and is_headed)


def _other_names(at: int, headings: list[Heading], rows: list[Row], places: list[int]) -> tuple[str, ...]:
    """Its own heading, which a group or a list may yet replace, and whatever else only this column has over it."""
    alone = [row.cell(at) for row in rows[-20:] if row.cells.count(row.cell(at)) == 1]
    is_shared = sum(headings[other].name == headings[at].name for other in places) > 1
    own = f"{headings[at].text} #{at + 1}" if is_shared and headings[at].name else headings[at].name
    return tuple(name for name in dict.fromkeys([own, *alone]) if name and not is_value(name))


def _in_groups(headings: list[Heading], names: Row, rows: list[Row], places: list[int]) -> list[Heading]:
    """Where names repeat, as X and Y do on each floor, the row above says whose they are."""
    uses = Counter(headings[at].name for at in places)
    above = [row for row in rows if row.line < names.line]
    if not above or max(uses.values()) == 1:
        return headings
    grouped, group = [], ""
    for at, heading in enumerate(headings):
        group = above[-1].cell(at) or group  # a merged cell has its text in its first column
        is_own = uses[heading.name] == 1 and heading.says("time", "counter", "step")
        grouped.append(heading if is_own or heading.names_time else heading.under(Heading.of(group)))
    return grouped if len({grouped[at].name for at in places}) > len(uses) else headings


def _named_in_a_list(headings: list[Heading], head: list[Row]) -> list[Heading]:
    """Some loggers head their columns CH1 and CH2, and list each one's name and unit further up."""
    channels = {heading.text: at for at, heading in enumerate(headings) if re.search(r"\d", heading.text)}
    renamed = list(headings)
    titles: list[Heading] = []
    for row in head[-_ROWS_SEARCHED:]:
        if row.cells[0] not in channels:
            titles = [Heading.of(cell) for cell in row.cells[:20]]
            continue
        at = channels[row.cells[0]]
        for title, cell in zip(titles[1:], row.cells[1:], strict=False):
            if cell and title.says("name") and cell not in channels:
                renamed[at] = Heading(cell, cell, renamed[at].unit)
            elif title.says_only("unit"):
                renamed[at] = replace(renamed[at], unit=renamed[at].unit or _unit_in(cell))
    return renamed
