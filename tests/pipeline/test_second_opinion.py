"""Comparing two quiet readings, and what the comparison makes of an earthquake's effect."""

import numpy as np
import pytest

from hingewatch import Building, Condition
from hingewatch.ambient.over_time.before_and_after import compare_quiet
from hingewatch.basics.findings import finding
from hingewatch.basics.units import GRAVITY
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.verdict.condition import Tilt
from hingewatch.verdict.judgement import judge
from hingewatch.verdict.second_opinion import Company, across_a_gap, after_an_earthquake
from support.readings import reading_at

HEIGHT_MM, DAY = 4000, 86400
UNCLEAR = finding("tilt_unclear", "unknown", direction="x")


def office(structure="steel", floors=range(5), headings=None):
    sensors = [
        {"floor": floor, "direction": axis, "channel": f"{floor}{axis}", "heading_deg": (headings or {}).get(floor)}
        for floor in floors
        for axis in "xy"
    ]
    storeys = [{"height_m": HEIGHT_MM / 1e3}] * 4
    return Building.model_validate({"name": "Office", "structure": structure, "storeys": storeys, "sensors": sensors})


def compared(building, longer=0.0, tilts=0.0, seconds=900):
    """`tilts` is what the x sensors show: one for all, by floor, or else by channel."""
    if not isinstance(tilts, dict):
        along = [sensor.channel for sensor in building.sensors if sensor.direction == "x"]
        tilts = dict(zip(along, np.broadcast_to(tilts, len(along)), strict=True))
    offsets = {channel: 0.125 - GRAVITY * tilt for channel, tilt in tilts.items()}
    after = reading_at(building, 1e9 + seconds, 0.8 * (1 + longer), offsets)
    return compare_quiet(building, reading_at(building, 1e9), after)


def swayed(drift, **states):
    sway = Sway(highest_mm=drift * HEIGHT_MM)
    return Condition(storeys=[StoreyCondition(storey=1, direction=axis, centre=sway, **states) for axis in "xy"])


def revised(building, effect, **change):
    return after_an_earthquake(building, compared(building, **change), effect, Company())[1]


@pytest.mark.parametrize(
    ("tilts", "tilt", "odd"),
    [
        ([0.005, 0.0052, 0.0049, 0.005, 0.0051], 0.005, ()),
        ([0, 0, 0.03, 0, 0], 0, ("2x",)),
        ([0.005, 0.005, 0.005, 0.005, -0.02], 0.005, ("4x",)),
        ([0.012, 0.012, 0.012, -0.004, 0.03], None, ("0x", "1x", "2x", "3x", "4x")),
        ([0, 0.01], None, ("1x",)),
        ([0, 0.01, 0], 0, ("1x",)),
        ([0.01, 0.01, 0], None, ("0x", "1x")),
        ([0.012, -0.007, 0.02, 0.004, 0.0045], None, ("0x", "1x", "2x", "3x", "4x")),
    ],
)
def test_the_tilt_is_what_the_floors_share(tilts, tilt, odd):
    along, across = compared(office(floors=range(len(tilts))), tilts=tilts).tilts
    assert (along.tilt, across.tilt) == pytest.approx((tilt, None if tilt is None else 0), abs=1e-4)
    assert along.odd_channels == odd


@pytest.mark.parametrize(("tilt", "verdict"), [(0, "green"), (1 / 75, "red")])
def test_offsets_that_jump_at_a_power_cut_neither_make_nor_hide_a_tilt(tilt, verdict):
    jumps = {"x": (0.004, -0.003, 0.0, 0.003, -0.004), "y": (-0.004, 0.0, 0.005, -0.003, 0.003)}
    tilts = {f"{floor}{axis}": own[floor] + tilt * (axis == "x") for axis, own in jumps.items() for floor in range(5)}
    effect = across_a_gap(office(), compared(office(), tilts=tilts), Company(), "", "")
    assert judge(office(), effect).verdict == verdict


def test_sensors_that_the_file_knows_to_be_turned_agree_with_the_others():
    building = office(floors=range(3), headings={1: 180, 2: 90})
    along, across = compared(building, tilts={"0x": 0.005, "1x": -0.005, "2y": -0.005}).tilts
    assert (along.tilt, across.tilt) == pytest.approx((0.005, 0))
    assert along.odd_channels + across.odd_channels == ()


@pytest.mark.parametrize(("seconds", "codes"), [(900, {"quiet_gap_softer", "quiet_gap_tilted"}), (200 * DAY, set())])
def test_more_is_put_down_to_the_weather_after_months(seconds, codes):
    comparison = compared(office(), longer=0.08, tilts=0.002, seconds=seconds)
    assert {found.code for found in across_a_gap(office(), comparison, Company(), "", "").doubts} == codes


def test_another_mode_is_not_taken_for_a_changed_period():
    before = reading_at(office(), 1e9)
    second = [mode.model_copy(update={"shape": {0: 0, 1: -1, 2: -0.9, 3: 0, 4: 0.3}}) for mode in before.modes]
    for after in (before.model_copy(update={"modes": second}), reading_at(office(), 1e9, period_s=2.6)):
        assert [period.change for period in compare_quiet(office(), before, after).periods] == [None, None]


@pytest.mark.parametrize(
    ("structure", "drift", "longer", "levels"),
    [
        ("steel", 1 / 20000, 0.045, set()),
        ("steel", 1 / 20000, -0.2, set()),
        ("steel", 1 / 20000, 0.08, {"unknown"}),
        ("steel", 1 / 200, 0.21, set()),
        ("steel", 1 / 200, 0.25, {"yellow"}),
        ("rc", 1 / 20000, 0.25, {"unknown"}),
        ("rc", 1 / 400, 0.4, set()),
        ("rc", 1 / 400, 0.8, {"yellow"}),
    ],
)
def test_finishes_and_cracks_explain_a_longer_period_only_after_a_sway(structure, drift, longer, levels):
    assert {doubt.level for doubt in revised(office(structure), swayed(drift), longer=longer).doubts} == levels


def test_a_loss_that_was_measured_is_not_found_a_second_time():
    effect = swayed(1 / 90, stiffness_lost=0.4)
    assert revised(office(), effect, longer=0.4) == effect


@pytest.mark.parametrize(
    ("first", "at_rest", "verdict", "tilt"),
    [
        ({"doubts": (UNCLEAR,)}, 0.0, "green", 0),
        ({"doubts": (UNCLEAR,)}, 0.012, "red", 0.012),
        ({"doubts": (UNCLEAR,)}, [0.01, -0.01, 0.02, 0, -0.02], "unknown", 0),
        ({"foundation": (Tilt(direction="x", tilt=0.0025, margin=0.002),)}, 0.002, "green", 0.002),
        ({"foundation": (Tilt(direction="x", tilt=0.005, margin=0.0004),)}, 0.0, "yellow", 0.005),
        ({"foundation": (Tilt(direction="x", tilt=0.006, margin=0.0004),)}, 0.0062, "yellow", 0.006),
    ],
)
def test_the_tilt_at_rest_ends_a_doubt_and_lowers_no_clear_tilt(first, at_rest, verdict, tilt):
    effect = revised(office(), swayed(1 / 1000).model_copy(update=first), tilts=at_rest)
    assert judge(office(), effect).verdict == verdict
    assert sum(one.tilt for one in effect.foundation) == pytest.approx(tilt)


@pytest.mark.parametrize(("longer", "stays_unclear"), [(0.02, False), (0.15, True)])
def test_an_unclear_stiffness_ends_only_if_one_storeys_loss_would_have_shown(longer, stays_unclear):
    effect = revised(office(), swayed(1 / 95, is_stiffness_unclear=True, ductility_high=1.2), longer=longer)
    assert [state.is_stiffness_unclear for state in effect.storeys] == [stays_unclear] * 2
    assert "may_have_yielded" in [reason.code for reason in judge(office(), effect).reasons]
