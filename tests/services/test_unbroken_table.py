"""Tables on a terminal that is too narrow for them."""

import io

import pytest
from rich.cells import cell_len
from rich.console import Console

from hingewatch_services.reports.terminal import number_table
from hingewatch_services.reports.unbroken_table import Table


def lines_of(table, columns):
    console = Console(file=io.StringIO(), width=columns)
    console.print(table)
    return console.file.getvalue().splitlines()


@pytest.mark.parametrize("columns", [30, 47, 60, 79, 80, 81, 200])
def test_each_number_stands_whole_in_a_row_with_its_label(columns):
    table = number_table("storey", "", *(f"with gravity {at}" for at in range(12)))
    rows = {label: [f"-{storey}.{at:02d}75±0.2" for at in range(12)] for storey, label in enumerate(["地下", "Roof"])}
    for label, numbers in rows.items():
        table.add_row(label, "x", *numbers)
    lines = lines_of(table, columns)
    assert max(map(cell_len, lines)) <= columns
    assert " ".join(lines).split().count("gravity") == 12
    for label, numbers in rows.items():
        own = [line.split()[2:] for line in lines if line.split()[:2] == [label, "x"]]
        assert [number for part in own for number in part] == numbers


def test_a_very_long_name_is_folded_to_leave_room_for_the_numbers():
    table = number_table("case", "peak", "damage")
    table.add_row("n" * 100, "12,345.6", "100%")
    _, _, *lines = lines_of(table, 80)
    assert lines[0].split()[1:] == ["12,345.6", "100%"]
    assert "".join(lines).count("n") == 100


def test_a_list_loses_nothing_of_a_word_that_is_longer_than_the_line():
    bullets = Table.grid(padding=(0, 1))
    bullets.add_row("-", "n" * 100 + "1.25")
    assert "".join("".join(lines_of(bullets, 80)).split()) == "-" + "n" * 100 + "1.25"
