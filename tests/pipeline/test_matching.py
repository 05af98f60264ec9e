"""Which of a table's channels a sensor gets."""

import numpy as np
import pytest

from hingewatch.building.loading import parse_building
from hingewatch.motion.matching import records_by_sensor
from support.tables import GAL, ROWS, lines, read_as


def matched(records, *channels):
    text = 'name = "Two"\nstructure = "steel"\n' + "[[storeys]]\nheight_m = 4\n" * 2
    for floor, channel in enumerate(channels):
        text += f'[[sensors]]\nfloor = {floor}\ndirection = "x"\nchannel = "{channel}"\n'
    found = records_by_sensor(parse_building(text), records)
    floors = [next(at for at in range(3) if np.array_equal(own[0].samples, GAL[at])) for own in found.values()]
    return floors, {note for own in found.values() for note in own[0].notes}


@pytest.mark.parametrize(
    ("head", "channels", "floors"),
    [
        ("time,1,2,3", "123", [0, 1, 2]),
        ("time,1,2,3", "234", [0, 1, 2]),
        ("time,1,2,3", "124", [0, 1]),
        ("time,a,b,c", "432", [2, 1, 0]),
        ("CH,Name\nCH1,a\nCH2,b\nCH3,c\ntime,CH1,CH2,CH3", ["a", "ch2", "CH3"], [0, 1, 2]),
        (",base,,roof\ntime,X,Y,X", ["X #2", "Y", "roof x"], [0, 1, 2]),
    ],
)
def test_a_sensor_goes_by_a_name_or_a_place_and_never_by_a_mixture(tmp_path, head, channels, floors):
    assert matched(read_as(tmp_path, lines(head), unit="gal"), *channels) == (floors, set())


def test_numbers_that_could_be_headings_or_places_are_said_to_be_taken_as_headings(tmp_path):
    floors, (note,) = matched(read_as(tmp_path, lines("time,1,2,3"), unit="gal"), "2", "3")
    assert (floors, "taken as its headings" in note) == ([1, 2], True)


def test_a_heading_that_two_sheets_have_is_the_longer_ones_with_a_warning(tmp_path):
    head = ["time (s)", "base (gal)", "roof (gal)"]
    book = {
        "trial": [head, *([n / 100, 1.5, -n] for n in range(50))],
        "run": [head, *([n / 100, GAL[0, n], GAL[2, n]] for n in range(ROWS))],
    }
    records = read_as(tmp_path, book)
    assert matched(records, "run base", "run roof") == ([0, 2], set())
    floors, notes = matched(records, "base", "roof")
    assert (floors, min(notes)) == ([0, 2], "Channel base is taken to be run base, and not trial base.")
