"""Floors whose clocks nobody vouches for are timed by the shaking, or left out."""

from dataclasses import replace

import numpy as np
import pytest

from hingewatch import assess
from support.clocks import as_from_shakes, with_clocks
from support.lifelike import lifelike


@pytest.fixture(scope="module")
def sound():
    return lifelike("plain", 3, 0.004, seed=41)


def codes(result):
    return {found.code for found in result.findings}


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


@pytest.mark.parametrize("size_s", [0, 0.001, 0.03, 1.5])
def test_doubted_clocks_give_what_right_ones_do(sound, damaged, size_s):
    for case, verdict in ((sound, "green"), (damaged, "red")):
        late_s = size_s * np.array([0.3, -1, 0.77, 0.1, -0.42])[: len(case.building.storeys) + 1]
        result = assess(case.building, with_clocks(case, late_s).records)
        assert (result.verdict, "timed_by_motion" in codes(result)) == (verdict, True)
        assert peaks(result) == pytest.approx(1e3 * np.abs(case.truth.drift).max(axis=1), rel=0.06)
        assert np.diff([one.late_ms for one in result.mountings]) == pytest.approx(1e3 * np.diff(late_s), abs=4)


def test_a_doubted_base_is_set_by_the_floors_that_are_trusted(sound):
    result = assess(sound.building, with_clocks(sound, [0.8, 0, 0, 0], doubted=[0]).records)
    assert (result.verdict, [one.late_ms for one in result.mountings]) == (
        "green",
        pytest.approx([800, 0, 0, 0], abs=3),
    )


def test_a_clock_that_is_being_slewed_is_left_out(sound):
    result = assess(sound.building, with_clocks(sound, [0, 0, 0, 0.1], ppm=[0, 0, 0, -1000], doubted=[3]).records)
    assert (result.verdict, "unsynchronised" in codes(result), result.storeys[-1].inferred) == ("unknown", True, True)


@pytest.mark.parametrize("trouble", ["too far off", "another motion"])
def test_a_doubted_roof_that_cannot_be_tied_to_the_others_is_left_out(intact, trouble):
    *below, roof = with_clocks(intact, [0, 0, 0, 0, 9 * (trouble == "too far off")], doubted=[4]).records
    if trouble == "another motion":
        roof = replace(roof, samples=np.roll(roof.samples[::-1], len(roof.samples) // 2))
    result = assess(intact.building, [*below, roof])
    assert (result.verdict, "timed_by_motion" in codes(result), result.storeys[-1].inferred) == ("unknown", False, True)


def test_raspberry_shakes_are_not_blamed_for_their_offsets(sound):
    result = assess(sound.building, as_from_shakes(sound, np.random.default_rng(0)).records)
    assert (result.verdict, any(storey.inferred for storey in result.storeys)) == ("green", False)
