"""Three floors' motion, and the ways in which a table may hold it."""

import numpy as np
import openpyxl
import pytest
from scipy import signal

from hingewatch import read

ROWS = 300
NAMES = ["base", "first", "roof"]
_NOISE = np.random.default_rng(5).normal(0, 200, (3, ROWS + 50))
GAL = np.round(signal.sosfilt(signal.butter(4, 0.12, output="sos"), _NOISE)[:, 50:], 2)
"""[floor, sample] at 100 Hz."""


def lines(head, first=lambda n: f"{n / 100:.2f}", between=",", rows=range(ROWS)):
    """`first` gives the cell or cells before the three floors'."""
    body = (between.join([*([first(n)] if first else []), *(f"{v:.2f}" for v in GAL[:, n])]) for n in rows)
    return "\n".join([*([head] if head else []), *body, ""])


def saved(folder, content, name="table.csv"):
    """Text, bytes, or a workbook's rows by sheet. A cell may be a value with its number format."""
    path = folder / name
    if not isinstance(content, dict):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in content.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(rows, 1):
            for at, cell in enumerate(row, 1):
                value, shown = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(line, at, value)
                written.number_format = shown or written.number_format
    book.save(path)
    return path


def read_as(folder, content, **options):
    return read(saved(folder, content), **options)


def assert_the_floors(records, names=NAMES, unit="gal"):
    assert [(record.id, record.unit) for record in records] == [(name, unit) for name in names]
    assert [record.rate_hz for record in records] == pytest.approx([100] * 3, rel=1e-6)
    assert np.array_equal([record.samples for record in records], GAL)
