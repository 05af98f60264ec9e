"""The contract that every structural system passes, and how a building file picks them."""

import json

import numpy as np
import pytest

from hingewatch import Assessment, Condition, HingewatchError, Record, assess
from hingewatch.basics.catalogue import LANGUAGES, entries
from hingewatch.basics.findings import severity
from hingewatch.building.loading import parse_building
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.systems.interface import System
from hingewatch.systems.layout import drift_limits, systems_of
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.tools import ida, simulate, what_if
from hingewatch.verdict.judgement import judge
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.reports.wording import summarise
from support.sharing import once_a_run

FRAME = "x.stiffness_kn_per_mm = {0}\nx.yield_shear_kn = {1}\n"
STOREYS = [(3000, 3000), (2400, 2400), (1500, 1500)]
LAYER = "[[storeys]]\nheight_m = 1.2\nmass_t = 250\nisolator_limit_mm = 400\n" + FRAME.format(30, 350)
BOX = "[[storeys]]\nheight_m = 4\nmass_t = 400\n" + FRAME.format(3000, 15000)


def building(top="", *, structure="steel", yield_mm=32, each="", first="", under="", layer_at=None):
    """Three storeys of 4 m. `under` is a storey below them, and `each` and `first` are more keys for them."""
    storeys = [
        f"[[storeys]]\nheight_m = 4\nmass_t = 200\n{FRAME.format(stiffness / yield_mm, strength)}{each}\n"
        for stiffness, strength in STOREYS
    ]
    storeys[0] += first + "\n"
    storeys = [*filter(None, [under]), *storeys]
    if layer_at is not None:
        storeys.insert(layer_at, LAYER)
    sensors = [
        f'[[sensors]]\nfloor = {floor}\ndirection = "x"\nchannel = "XX.F0{floor}..HNE"\nunit = "m/s2"\n'
        for floor in range(len(storeys) + 1)
    ]
    beams = 'beams.span_m = 7\nbeams.connection = "scallop"\n' * (structure == "steel" and "beams" not in top)
    return parse_building(f'name = "Any"\nstructure = "{structure}"\n{beams}{top}\n' + "".join(storeys + sensors))


HYSTERETIC = "x.damper_stiffness_kn_per_mm = 120\nx.damper_yield_kn = 600"
VISCOUS = "x.damper_coefficient_kn_s_per_mm = 3"
BUILDINGS = {
    "steel frame": building(),
    "brittle welds": building('beams = { span_m = 7, connection = "brittle" }'),
    "weak columns": building(first="x.weak_columns = true"),
    "basement": building(under=BOX),
    "hysteretic dampers": building('system = "damped"', each=HYSTERETIC),
    "viscous dampers": building('system = "damped"', each=VISCOUS),
    "isolated at the base": building('system = "isolated"', layer_at=0),
    "isolated higher up": building('system = "isolated"', under=BOX + "basement = true\n", layer_at=1),
    "basement on bearings": building('system = "isolated"', under=BOX + "basement = true\n", layer_at=0),
    "braces": building('system = "braced"', yield_mm=12),
    "other": building('system = "other"'),
    "concrete frame": building(structure="rc", yield_mm=8),
    "concrete with dampers": building('system = "damped"', structure="rc", yield_mm=8, each=HYSTERETIC),
    "concrete of another kind": building('system = "other"', structure="rc", yield_mm=8),
    "walls": building('system = "wall"', structure="rc", yield_mm=5),
    "walls on columns": building('system = "wall"', structure="rc", yield_mm=5, first="x.weak_columns = true"),
    "isolated walls": building('system = "wall"', structure="rc", yield_mm=5, layer_at=0),
}
each_building = pytest.mark.parametrize("name", BUILDINGS)
GROUND = synthetic_motion(np.random.default_rng(3), 100, peak=1, strong_s=8, quiet_before_s=0, quiet_after_s=0)
MOTION = {"x": Record("made up", 0, 100, GROUND, "m/s2")}
MILD, HARD = 0.3, 14


@once_a_run
def shaken(name, peak):
    run = simulate(BUILDINGS[name], MOTION, scale=peak)
    return run.truth, assess(BUILDINGS[name], run.records())


def swayed(peak_mm, storey=1, direction="x", **more):
    state = StoreyCondition(storey=storey, direction=direction, centre=Sway(highest_mm=peak_mm), **more)
    return Condition(storeys=(state,))


def descendants(kind):
    return {kind} | {below for child in kind.__subclasses__() for below in descendants(child)}


def test_these_buildings_hold_every_system():
    held = {type(system) for one in BUILDINGS.values() for system in systems_of(one, "x")}
    assert held == descendants(System) - {System}


@each_building
def test_each_storey_has_one_system_that_bears_it_and_a_red_limit(name):
    one, systems = BUILDINGS[name], systems_of(BUILDINGS[name], "x")
    for at, storey in enumerate(one.storeys):
        assert sum(at in system.storeys and type(system).fit is not System.fit for system in systems) == 1
        assert storey.isolator_limit_mm or drift_limits(one, at + 1, "x").red <= 1 / 30


@each_building
def test_a_mild_shake_is_green_and_measured(name):
    truth, result = shaken(name, MILD)
    assert (result.verdict, truth.energy_error < 0.01) == ("green", True)
    assert [found.code for found in result.findings if "sensor" in found.values] == []
    for found, true in zip(result.storeys, truth.storeys, strict=True):
        assert found.peak_drift_mm == pytest.approx(true.peak_drift_mm, rel=0.1, abs=0.05)


@each_building
def test_a_hard_shake_is_red_and_a_mild_one_does_not_undo_it(name):
    _, result = shaken(name, HARD)
    assert result.verdict == "red"
    stored = Assessment.model_validate(json.loads(result.model_dump_json()))
    assert stored.condition == result.condition
    after = judge(BUILDINGS[name], stored.condition.then(shaken(name, MILD)[1].effect))
    assert all(severity(after.by_storey[s.storey, "x"]) >= severity(s.verdict) for s in result.storeys)


@each_building
def test_more_drift_is_never_milder_and_ends_plainly_red(name):
    one = BUILDINGS[name]
    for number in range(1, len(one.storeys) + 1):
        levels = [severity(judge(one, swayed(mm, number)).verdict) for mm in np.geomspace(1, 500, 25)]
        assert (levels, levels[0], levels[-1]) == (sorted(levels), severity("green"), severity("red"))
        in_mid_shaking = [Condition(storeys=tuple(s.so_far() for s in swayed(mm, number).storeys)) for mm in (1, 500)]
        assert [judge(one, condition).verdict for condition in in_mid_shaking] == ["green", "red"]


@each_building
def test_it_says_what_to_inspect_and_explains_itself_in_both_languages(name):
    one, (_, result) = BUILDINGS[name], shaken(name, HARD)
    for state in result.condition.storeys:
        keys = [key for s in systems_of(one, "x") if state.storey in s.numbers for key in s.to_inspect(state)]
        assert any(key.startswith("look_") for key in keys)
        assert {f"pages.{key}" for key in keys} <= entries().keys()
    dossier = Dossier(one, result, ())
    for language in LANGUAGES:
        assert all(hint for _, hint in dossier.summary(language).places)
    assert len(dossier.for_the_engineer("ja")[-1].notes) >= 5


@each_building
def test_what_if_starts_from_the_ledger(name):
    assert what_if(BUILDINGS[name], MOTION, shaken(name, MILD)[1].condition, MILD).verdict == "green"


@pytest.mark.parametrize(
    ("one", "red"),
    [
        (BUILDINGS["steel frame"], 1 / 30),
        (BUILDINGS["viscous dampers"], 1 / 30),
        (BUILDINGS["hysteretic dampers"], 0.02),
        (BUILDINGS["weak columns"], 0.02),
        (BUILDINGS["braces"], 0.0178),
        (building('system = "braced"\nbraces = "ordinary"', yield_mm=12), 0.0042),
        (building('system = "braced"\nlimits.red_peak_drift = 0.025', yield_mm=12), 0.025),
        (BUILDINGS["walls"], 0.013),
        (building('system = "wall"\nwalls = "slender"', structure="rc", yield_mm=5), 0.0186),
        (BUILDINGS["concrete frame"], 0.02),
    ],
)
def test_each_system_turns_red_at_its_own_drift(one, red):
    verdicts = [judge(one, swayed(4000 * red * share)).verdict for share in (0.98, 1.001)]
    assert (verdicts[0] != "red", verdicts[1]) == (True, "red")


def test_a_median_limit_is_red_by_the_range_and_the_frames_is_not():
    assert judge(BUILDINGS["braces"], swayed(4000 * 0.017, peak_margin=0.07)).verdict == "red"
    assert judge(BUILDINGS["steel frame"], swayed(4000 * 0.032, peak_margin=0.07)).verdict == "unknown"


def test_the_narrowest_limit_wins():
    y = "y.stiffness_kn_per_mm = 90\ny.yield_shear_kn = 3000"
    own = "limits.red_peak_drift = 0.02\nlimits.y.red_peak_drift = 0.01"
    one = building("limits.red_peak_drift = 0.03\nlimits.y.red_peak_drift = 0.025", each=y, first=own)
    assert [drift_limits(one, n, d).red for n in (1, 2) for d in "xy"] == [0.02, 0.01, 0.03, 0.025]
    assert [judge(one, swayed(90, number)).verdict for number in (1, 2)] == ["red", "green"]


def test_each_direction_has_its_own_system():
    y = "y.stiffness_kn_per_mm = 250\ny.yield_shear_kn = 3000"
    one = building('system = { x = "Moment-Frame", y = "braced" }', each=y)
    assert [judge(one, swayed(80, direction=direction)).verdict for direction in "xy"] == ["green", "red"]
    assert (one.has_beams_in("x"), one.has_beams_in("y")) == (True, False)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"top": 'system = { y = "wall" }'}, "system.x: missing"),
        ({"top": 'system = { x = "walls" }'}, "system.x: expected 'moment-frame'"),
        ({"top": 'system = { z = "wall" }'}, "system.z: unknown key"),
        ({"top": 'system = "walls"'}, "system: expected 'moment-frame'"),
        ({"each": VISCOUS}, r'storeys\[1\].x: dampers need system = "damped"'),
        ({"top": 'system = "damped"', "each": "x.damper_relief_kn = 100"}, "expected damper_coefficient"),
        ({"each": "x.isolator_second_stiffness_kn_per_mm = 3"}, "expected isolator_limit_mm"),
        ({"first": "isolator_limit_mm = 0.45"}, r"isolator_limit_mm: expected a number greater than or equal to 10"),
        ({"first": "limits.red_tilt = 0.01"}, r"storeys\[1\].limits.red_tilt: unknown key"),
        ({"each": "basement = true"}, "no basement"),
        ({"under": BOX, "first": "basement = true"}, "every storey below a basement"),
        ({"top": 'walls = "slender"'}, 'walls: expected system = "wall"'),
        ({"first": "isolator_limit_mm = 400\nlimits.x.red_peak_drift = 0.02"}, "by isolator_limit_mm alone"),
    ],
)
def test_a_wrong_file_is_told_why(keys, words):
    with pytest.raises(HingewatchError, match=words):
        building(**keys)


def test_a_basement_on_bearings_is_a_basement():
    _, result = shaken("basement on bearings", MILD)
    assert [storey.damage.estimate is None for storey in result.storeys] == [True, True, False, False, False]


def test_marked_weak_columns_yield_in_simulation_and_spare_their_beams():
    one = building(first="x.weak_columns = true")
    run = simulate(one, MOTION, scale=7)
    result, (first, second, _) = assess(one, run.records()), run.truth.storeys
    assert (first.peak_drift_mm > 1.3 * second.peak_drift_mm, first.damage) == (True, None)
    assert result.storeys[0].beam_ductility == pytest.approx(result.storeys[0].ductility)


def test_an_open_storey_under_walls_sends_the_inspector_to_its_columns():
    _, hint = summarise(BUILDINGS["walls on columns"], swayed(30), None, "en").places[0]
    assert hint.startswith("Start with the columns")


def test_an_ordinary_storey_is_not_told_to_look_as_at_weak_columns():
    states = [StoreyCondition(storey=number, direction="x", ductility=2) for number in (1, 2, 3)]
    hints = [hint for _, hint in summarise(BUILDINGS["weak columns"], Condition(storeys=states), None, "en").places]
    assert [hint[:13] for hint in hints] == ["Start with th", "Open the fini", "Look for the "]


def test_a_right_file_is_not_questioned_when_its_braces_buckle():
    one = BUILDINGS["braces"]
    result = assess(one, simulate(one, MOTION, scale=8).records())
    assert {found.code for found in result.findings if found.level is None} == {"unwatched_direction"}


def test_his_of_an_isolated_building_has_its_bearings():
    (curve,) = ida(BUILDINGS["isolated at the base"], [MOTION["x"]], [2, HARD])
    assert (curve.his["red"], 2 < curve.his["isolators"] < HARD) == (None, True)
