"""Telling a table of spectra from one of values against time. Agencies ship both in one folder."""

import re
from pathlib import PurePath

import numpy as np

from hingewatch.basics.column_headings import Heading
from hingewatch.basics.tables.cells import Row, Sheet
from hingewatch.basics.tables.shapes import Shape

_TITLE_ROWS = 12
_FEWEST_PERIODS = 12
_MENTION = re.compile(r"fourier|spectr(um|a|al)\b|\bfft\b|\bpsd\b|スペクトル|反应谱")
_TITLE = re.compile(r"(?i)\A(.*\n){0,2}.{0,200}((response|power|amplitude|fourier) spectr|fourier amplitude)")
_FIRST_OF_A_ROW = re.compile(r"(?m)^[ \t]*(\d*\.\d+(?:[eE][-+]?\d+)?)[ \t,;]+[-+.\d]")


def is_spectrum(shape: Shape) -> bool:
    """For a table whose columns were understood."""
    part = shape.parts[0]
    if any(clock.holds_moments or clock.heading.says("time") for clock in part.clocks):
        return False
    first, *others = sorted(part.clocks + part.channels, key=lambda column: column.number)
    if others and (first.heading.says("frequency") or first.heading.quantity == "frequency"):
        return True
    is_named = any(column.heading.says("spectrum") for column in part.channels) or first.heading.name == "f"
    is_titled = _mentions_spectra(f"{PurePath(shape.table.source).name} {_text_of(shape.table.head)}")
    # A motion that was fitted to a spectrum says so too, but unlike amplitudes it changes sign.
    return (is_named or is_titled) and not (part.channels[0].values < 0).any()


def is_headed_as_spectra(sheet: Sheet) -> bool:
    """For a sheet whose columns were not understood: its first rows speak of spectra, and not of time."""
    titles = sheet.rows[:_TITLE_ROWS]
    is_timed = any(Heading.of(cell).names_time for row in titles for cell in row.cells[:3])
    return _mentions_spectra(_text_of(titles)) and not is_timed


def has_spectrum_title(head: str) -> bool:
    """For the start of a text that was refused as a record."""
    return bool(_TITLE.match(head))


def has_periods(head: str) -> bool:
    """For such a text with no headings. Periods spread out step by step, as no clock does, even one with gaps."""
    firsts = np.array(_FIRST_OF_A_ROW.findall(head), float)
    steps = np.diff(firsts)
    if len(firsts) < _FEWEST_PERIODS or steps.min() <= 0:
        return False
    early, middle, late = (np.median(part) for part in np.array_split(steps, 3))
    return bool(1.5 * early < middle < late / 1.5)


def _mentions_spectra(text: str) -> bool:
    return bool(_MENTION.search(text.lower()))


def _text_of(rows: list[Row]) -> str:
    return " ".join(cell[:200] for row in rows[:200] for cell in row.cells[:20])
