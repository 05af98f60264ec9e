"""Braces, walls, weak columns and basements, on lifelike cases."""

import pytest

from hingewatch import assess, load_building
from hingewatch.systems.layout import weak_storeys
from hingewatch_services.reports.wording import summarise
from support.files import edited
from support.lifelike_scoring import with_sensors
from support.scoring import true_damage
from support.systems import system_case, system_errors


def codes(result):
    return [found.code for found in result.findings]


def first_place(case, result):
    return summarise(case.building, result.condition, result.effect, "en").places[0]


def without_curves(keys):
    for storey in keys["storeys"]:
        del storey["x"]["beam_ductility"]


@pytest.mark.parametrize(
    ("family", "drift", "verdict", "words"),
    [
        ("braced", 0.008, "yellow", "gusset"),
        ("braced", 0.022, "red", "gusset"),
        ("wall", 0.007, "yellow", "diagonal cracks"),
        ("wall", 0.016, "red", "diagonal cracks"),
    ],
)
def test_pinched_loops_are_followed_and_the_inspector_is_told_of_them(family, drift, verdict, words):
    case = system_case(family, 4, drift, seed=31)
    result, errors = assess(case.building, case.records), system_errors(case)
    assert (result.verdict, all(errors["peak held"])) == (verdict, True)
    assert words in first_place(case, result)[1]
    assert {storey.damage.estimate for storey in result.storeys} == {None}


@pytest.mark.parametrize("weak", [0, 2])
def test_a_storey_mechanism_is_seen_in_the_response_alone(weak):
    case = system_case("weak-columns", 5, 0.023, seed=32, weak=weak)
    result = assess(edited(case.building, without_curves), case.records)
    assert [storey.weak_columns for storey in result.storeys] == [at == weak for at in range(5)]
    assert (result.verdict, codes(result)[0]) == ("red", "columns_fail")
    name, hint = first_place(case, result)
    assert (name, hint[:22], "column bases" in hint) == (f"Storey {weak + 1} (x)", "Start with the columns", weak == 0)


def test_weak_columns_in_the_file_are_said_before_they_yield_and_can_be_overruled():
    case = system_case("weak-columns", 4, 0.002, seed=33)
    result = assess(case.building, case.records)
    assert (result.verdict, "weak_columns" in codes(result), result.storeys[0].weak_columns) == ("green", True, True)
    overruled = edited(case.building, lambda keys: keys["storeys"][0]["x"].update(weak_columns=False))
    assert not assess(overruled, case.records).storeys[0].weak_columns


def test_a_weak_storey_between_sensors_takes_its_share():
    case = system_case("weak-columns", 4, 0.02, seed=34)
    result = assess(with_sensors(case, lambda sensor: sensor["floor"] % 2 == 0), case.records)
    assert result.storeys[0].peak_drift_mm == pytest.approx(1e3 * abs(case.truth.drift[0]).max(), rel=0.15)


def test_beams_that_yield_are_no_storey_mechanism(damaged):
    assert not any(storey.weak_columns for storey in assess(damaged.building, damaged.records).storeys)


@pytest.mark.parametrize("stiffer", [5, 40])
def test_a_basement_carries_no_beam_fatigue(stiffer):
    case = system_case("basement", 5, 0.014, seed=35, stiffer=stiffer)
    result = assess(case.building, case.records)
    assert true_damage(case)[0] < 0.06
    assert (result.storeys[0].verdict, result.storeys[0].damage.estimate) == ("green", None)
    assert result.storeys[1].damage.range[0] < true_damage(case)[1] < result.storeys[1].damage.range[1]
    for said in (True, False):
        marked = assess(
            edited(case.building, lambda keys, said=said: keys["storeys"][0].update(basement=said)), case.records
        )
        assert ("taken_as_basement" in codes(marked), marked.storeys[0].damage.estimate is None) == (False, said)
    assert "taken_as_basement" in codes(result)


def test_a_podium_that_is_stiff_only_for_its_weight_is_no_basement(damaged):
    def with_a_podium(keys):
        keys["storeys"][0]["mass_t"] *= 10
        keys["storeys"][0]["x"]["stiffness_kn_per_mm"] *= 3.5

    assert assess(edited(damaged.building, with_a_podium), damaged.records).storeys[0].damage.estimate is not None


@pytest.mark.parametrize(
    ("case", "weak"),
    [
        ("data/simulated/s20_chichi1999_chy101_servo", []),
        ("data/simulated/s6-short_landers1992_yermo_servo", []),
        ("data/simulated/s3-long_maule2010_llolleo_servo", []),
        *((f"lifelike/weak-columns-{number}", [1]) for number in (1, 2, 3)),
    ],
)
def test_the_light_top_storeys_of_a_sound_frame_are_not_weak(shared, case, weak):
    assert weak_storeys(load_building(shared / case / "building.toml"), "x") == weak
