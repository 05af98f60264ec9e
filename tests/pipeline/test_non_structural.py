"""Where ceilings, furniture, partitions and lifts need a look."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hingewatch import HingewatchError, assess, load_building, read
from hingewatch.assessment import Context, failed_assessment
from hingewatch.building.loading import parse_building
from hingewatch.building.schema import Sensor
from hingewatch.engineering.simulator.instruments import knock
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.floor_peaks import floor_peaks
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.looks import by_spot
from hingewatch.verdict.non_structural import limits_of, looks_after
from support.files import edited
from support.rig import weakened

G = 9.80665
PLAIN, BASEMENT, LAYER = "height_m = 4", "height_m = 4\nbasement = true", "height_m = 1\nisolator_limit_mm = 400"


def sketch(*storeys, more=""):
    sensors = "".join(f'[[sensors]]\nfloor = {n}\ndirection = "x"\nchannel = "F{n}"\n' for n in (0, len(storeys)))
    tables = "".join(f"[[storeys]]\n{storey}\n" for storey in storeys)
    return parse_building(f'name = "A"\nstructure = "steel"\n{more}\n{tables}{sensors}')


def asked(building, peaks_g, direction="x"):
    """After a sway with those peaks by floor, and no drift that was measured."""
    time = np.arange(2000) / 100
    sway = G * np.sin(2 * np.pi * 1.5 * time) * np.hanning(len(time))
    channels = [Channel(Sensor(floor=n, direction=direction, channel=f"F{n}"), g * sway) for n, g in peaks_g.items()]
    peaks = floor_peaks(building, Recording(0, 100, tuple(channels)))
    levels = by_spot(looks_after(building, peaks, failed_assessment(building, Condition(), Context(), 0, 20, "")))
    return {spot: level for spot, level in levels.items() if spot[0] != "partitions"}


@pytest.mark.parametrize(
    ("part", "median", "dispersion"),
    [("ceilings", 0.56, 0.25), ("furniture", 0.4, 0.6), ("partitions", 0.005, 0.4), ("lifts", 0.31, 0.45)],
)
def test_the_limits_are_a_tenth_and_a_half_of_the_published_fragility(part, median, dispersion):
    demands = np.array(limits_of(sketch(PLAIN), part)) * (1 if part == "partitions" else 1.2 / G)
    assert stats.lognorm(dispersion, scale=median).cdf(demands) == pytest.approx([0.1, 0.5], abs=1e-3)


def test_a_floor_shakes_the_ceiling_below_it_and_the_furniture_on_it():
    peaks = {0: 0.05, 1: 0.05, 2: 0.5, 3: 0.05}
    expected = {("ceilings", 2): "likely", ("furniture", 3): "likely"}
    assert asked(sketch(*[PLAIN] * 3), peaks) == asked(sketch(*[PLAIN] * 3), peaks, "y") == expected


def test_a_floor_with_no_sensor_asks_by_its_worse_neighbour_and_is_likely_only_by_both():
    building = sketch(*[PLAIN] * 3, more='non_structural.absent = ["furniture", "lifts"]')
    assert list(asked(building, {0: 0.1, 3: 0.5}).items()) == [
        (("ceilings", 1), "look"),
        (("ceilings", 2), "look"),
        (("ceilings", 3), "likely"),
    ]
    assert set(asked(building, {0: 0.5, 3: 0.6}).values()) == {"likely"}
    assert asked(building, {0: 0.1, 1: 0.15}) == {("ceilings", 3): "look"}
    assert set(asked(building, {0: 0.1}).values()) == {"unmeasured"}


def test_the_ground_does_not_reach_across_an_isolation_layer():
    building = sketch(BASEMENT, LAYER, PLAIN, PLAIN, more='system = "isolated"')
    assert asked(building, {0: 0.6, 1: 0.6, 4: 0.1}) == {("ceilings", 1): "likely", ("furniture", 1): "likely"}


def test_lifts_go_by_the_entrance_floor_and_one_storey_has_none():
    assert asked(sketch(BASEMENT, PLAIN, PLAIN), {0: 0.1, 1: 0.2, 2: 0.1, 3: 0.1})["lifts", None] == "look"
    assert ("lifts", None) not in asked(sketch(BASEMENT, PLAIN, PLAIN), {0: 0.2, 1: 0.1, 2: 0.2, 3: 0.2})
    assert ("lifts", None) not in asked(sketch(PLAIN), {0: 0.9, 1: 0.9})


def test_the_file_sets_limits_and_the_verdict_stays(damaged):
    usual = assess(damaged.building, damaged.records)
    own = {"ceilings_g": 9, "furniture_g": 9, "partitions_drift": 0.09, "absent": ["Lifts"]}
    sturdy = assess(edited(damaged.building, lambda keys: keys.update(non_structural=own)), damaged.records)
    assert {look.what for look in usual.look_at} == {"ceilings", "furniture", "partitions", "lifts"}
    drifted = tuple(storey.storey for storey in usual.storeys if storey.peak_drift_ratio >= 0.005)
    assert next(look for look in usual.look_at if look.what == "partitions").storeys == drifted
    assert sturdy.look_at == ()
    assert sturdy.model_dump(exclude={"look_at"}) == usual.model_dump(exclude={"look_at"})
    with pytest.raises(HingewatchError, match=r"non_structural\.absent.*lifts"):
        sketch(PLAIN, more='non_structural.absent = ["stairs"]')


@pytest.mark.parametrize("fault", ["knock", "spike", "wrong scale"])
def test_one_sensor_cannot_fake_a_peak_in_a_tremor(intact, fault):
    records = weakened(intact, 0.5)
    samples = records[2].samples.copy()
    if fault == "knock":
        samples += 2 * knock(len(samples), 100, 15, np.random.default_rng(4))
    elif fault == "spike":
        samples[1500] += 19
    else:
        samples *= 9.8
    assert np.abs(samples).max() > limits_of(intact.building, "furniture")[0]
    records[2] = replace(records[2], samples=samples)
    assert [look for look in assess(intact.building, records).look_at if look.level != "unmeasured"] == []


@pytest.mark.parametrize(
    ("name", "records", "parts"),
    [
        ("bishop", "records.mseed", set()),
        ("bncs-isolated", "SP100.zip", set()),  # 0.52 g under its bearings
        ("bncs-isolated", "ICA140.zip", {"furniture", "partitions", "lifts"}),
    ],
)
def test_real_records(shared, name, records, parts):
    folder = shared / "data/recorded" / name
    result = assess(load_building(folder / "building.toml"), read(folder / records))
    assert {(look.what, look.level) for look in result.look_at} == {(part, "look") for part in parts}
