"""One column of a table, in the order of its rows."""

import re
from pathlib import Path

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import read_table
from hingewatch.basics.tables.timing import is_time_or_counter


def read_history(path: Path, wanted: str | None, options: TableOptions) -> list[float]:
    """`wanted` is a heading or a number. Else the only column besides time is taken, or one named ductility."""
    table = read_table(read_bytes(path), str(path), options)
    columns = [c for c in table.columns if wanted and wanted.casefold() in (c.heading.casefold(), str(c.number))]
    if not wanted:
        columns = [c for c in table.columns if not is_time_or_counter(c)]
        columns = [c for c in columns if re.search("(?i)duct|^mu$|μ|塑性率", c.name)] or columns
    if len(columns) != 1:
        names = ", ".join(column.heading or str(column.number) for column in table.columns)
        raise HingewatchError(f"{path}: choose the ductility among {names} with --column")
    if not wanted and columns[0].unit:
        raise HingewatchError(f"{path}: {columns[0].heading} has a unit, and a ductility has none; else say --column")
    if (blank := np.flatnonzero(np.isnan(columns[0].values))).size:
        raise HingewatchError(
            f"{path}, line {table.lines[blank[0]]}: the ductility is no number, and may have been a peak"
        )
    return [float(value) for value in columns[0].values]
