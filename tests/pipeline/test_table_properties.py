"""Seeded searches for a table that is misread, or that ends in anything but a clear error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hingewatch import HingewatchError, load_building
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.tables.history import read_history
from hingewatch.basics.tables.options import TableOptions
from hingewatch.engineering.pushover_table.reading import read_pushover
from hingewatch.records.formats.tabular import read_tabular
from hingewatch.validation.measured import read_measured
from support.tables import GAL, saved

SEEDED = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)
NAMES = st.sampled_from(["base", "Second floor", "level 2", "Roof (NS)", "屋上", "acc_x", "CH 7", "T", "sensor"])
CLOCKS = st.sampled_from([("Time (s)", 1), ("t [ms]", 1e3), ("時間(min)", 1 / 60), ("elapsed_h", 1 / 3600)])


@settings(SEEDED, max_examples=150)
@given(
    names=st.lists(NAMES, min_size=1, max_size=3, unique=True),
    rows=st.integers(20, 120),
    rate=st.sampled_from([50, 100, 128, 200, 1000]),
    clock=CLOCKS,
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", ".")]),
    title=st.sampled_from(["", "Run 12\n\n", "Operator: 3\nRange 5 V\n"]),
    shape=st.sampled_from(["wide", "a clock each", "long", "units in a row", "time last"]),
    code_page=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"]),
)
def test_what_was_written_is_what_is_read(names, rows, rate, clock, marks, title, shape, code_page):
    times, values = [f"{n / rate * clock[1]:.13f}" for n in range(rows)], GAL[: len(names), :rows]
    headed = [f"{name} (gal)" for name in names]
    if shape == "long" and len(names) > 1:
        table = [[clock[0], "sensor", "a (gal)"]]
        table += [[t, name, values[at, n]] for n, t in enumerate(times) for at, name in enumerate(names)]
    elif shape == "a clock each":
        table = [[cell for name in headed for cell in (clock[0], name)]]
        table += [[cell for value in values[:, n] for cell in (t, value)] for n, t in enumerate(times)]
    elif shape == "time last":
        table = [[*headed, clock[0]], *zip(*values, times, strict=True)]
    else:
        table = [[clock[0], *names], ["", *["gal"] * len(names)]] if "row" in shape else [[clock[0], *headed]]
        table += zip(times, *values, strict=True)
    text = title + "\n".join(marks[0].join(str(cell).replace(".", marks[1]) for cell in row) for row in table)

    records = read_tabular(text.encode(code_page), "the file", TableOptions())
    assert [(record.id, record.unit) for record in records] == [(name, "gal") for name in names]
    assert [record.rate_hz for record in records] == pytest.approx([rate] * len(names))
    assert np.array_equal([record.samples for record in records], values)


@settings(SEEDED, max_examples=100)
@given(per_line=st.integers(2, 10), count=st.integers(120, 300), floor=st.integers(0, 2), is_counted=st.booleans())
def test_a_wrapped_channel_is_read_whole_or_asked_about(per_line, count, floor, is_counted):
    values = GAL[floor, :count]
    rows = (" ".join(map(str, values[at : at + per_line])) for at in range(0, count, per_line))
    text = f"NPTS {count}\n" * is_counted + "\n".join(rows)
    try:
        read = [record.samples.tolist() for record in read_tabular(text.encode(), "", TableOptions(100))]
    except HingewatchError as error:
        read = [values.tolist()] * ("--layout" in str(error))
    assert read == [values.tolist()]


@settings(SEEDED, max_examples=300)
@given(st.text(max_size=40) | st.text("drift story層階一二十×10-3^()[]%_ /,sxF１", max_size=25))
def test_any_heading_can_be_asked_anything(text):
    heading = Heading.of(text)
    assert heading.text == text
    assert heading.direction in (None, "x", "y", "z")
    assert all(isinstance(level, int) for level in heading.levels)
    assert not (heading.names_time and heading.quantity not in (None, "time"))


HEADINGS = (
    "time|t (ms)|Date|ms|sec|min|step|storey|case|sensor|unit|drift (mm)|drift_1 (%)|floor 2|shear (kN)|Q1 (tf)|mu|"
)
CELLS = "0|1|2|-3.5|0,5|1e400|1/200|1/0|0.5%|3 mm|2 V|10:20:30|10:20:31:5|2025/13/40|2025-03-04|2F|RF|B1|x|nan|+++|#|"
BUILDING = 'name = "One"\nstructure = "steel"\n[[storeys]]\nheight_m = 4\n'
BUILDING += "".join(f'[[sensors]]\nfloor = {floor}\ndirection = "x"\nchannel = "{floor}"\n' for floor in (0, 1))


@st.composite
def odd_tables(draw):
    headings = draw(st.lists(st.sampled_from(HEADINGS.split("|")), min_size=1, max_size=5))
    rows, columns = draw(st.integers(0, 24)), []
    for _ in headings:
        cycle = draw(st.lists(st.sampled_from(CELLS.split("|")), min_size=1, max_size=3))
        step = draw(st.sampled_from([None, None, 1, 0.01, -1]))
        columns.append([str(n * step) if step else cycle[n % len(cycle)] for n in range(rows)])
    table = [headings, *map(list, zip(*columns, strict=True))]
    for row, cell in draw(st.lists(st.tuples(st.integers(0, rows), st.sampled_from(CELLS.split("|"))), max_size=2)):
        table[row][-1:] = [cell] * draw(st.integers(0, 2))
    return "\n".join(map(draw(st.sampled_from([",", ";", " "])).join, table))


@pytest.mark.parametrize("reader", ["records", "measured", "pushover", "history"])
@settings(SEEDED, max_examples=250)
@given(text=odd_tables(), rate=st.sampled_from([None, 100]))
def test_any_table_gives_values_or_a_clear_error(tmp_path, reader, text, rate):
    path, options = saved(tmp_path, text), TableOptions(rate)
    with suppress(HingewatchError):
        if reader == "records":
            assert all(len(record.samples) for record in read_tabular(text.encode(), "the file", options))
        elif reader == "measured":
            found = read_measured(path, load_building(saved(tmp_path, BUILDING, "b.toml")), options, unit="mm")
            assert all(drift.shape == found.time.shape for drift in found.drifts.values())
        elif reader == "pushover":
            assert np.isfinite(read_pushover(path, np.array([4.0]), "x", None, options)[0].shear).all()
        else:
            assert np.isfinite(read_history(path, None, options)[0]).all()
