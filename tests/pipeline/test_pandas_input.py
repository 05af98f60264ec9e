"""A Series is read as a one-column DataFrame, and columns without names as an array."""

import numpy as np
import pandas as pd
import pytest

from hingewatch import HingewatchError, assess, tools
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.given import Told, as_records
from support.files import edited

WAVE = np.sin(np.arange(200) / 3)


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


@pytest.fixture(scope="module")
def building(intact):
    return edited(intact.building, lambda keys: [sensor.pop("unit", None) for sensor in keys["sensors"]])


@pytest.fixture(scope="module")
def frame(intact):
    plain = pd.DataFrame({record.id: 100 * record.samples for record in intact.records})
    return plain.set_axis(np.arange(len(plain)) / intact.records[0].rate_hz)


@pytest.fixture(scope="module")
def expected(intact):
    return pytest.approx(peaks(assess(intact.building, intact.records)), rel=1e-3)


TIMED = {
    "a dict": lambda frame: dict(frame.items()),
    "a dict of unnamed": lambda frame: {name: one.rename(None) for name, one in frame.items()},
    "a list in another order": lambda frame: [frame[name] for name in frame.columns[::-1]],
    "a list of unnamed": lambda frame: [one.rename(None) for _, one in frame.items()],
    "numbered columns": lambda frame: pd.DataFrame(frame.to_numpy(), frame.index),
}


@pytest.mark.parametrize("form", TIMED)
def test_a_time_index_counts_wherever_it_stands(building, frame, expected, form):
    given = TIMED[form](frame)
    assert peaks(assess(building, given, unit="gal")) == expected
    with pytest.raises(HingewatchError, match="--rate is 200, but time gives 100 a second"):
        assess(building, given, unit="gal", rate_hz=200)
    with pytest.raises(HingewatchError, match="give it as unit="):
        assess(building, given)


def test_numbered_columns_are_taken_as_their_array(building, frame, expected):
    told, names = {"rate_hz": 100, "unit": "gal"}, list(frame.columns)[::-1]
    numbered = pd.DataFrame(frame.to_numpy())
    assert assess(building, numbered, **told).warnings == assess(building, frame.to_numpy(), **told).warnings
    for given in (numbered, numbered.T, numbered.convert_dtypes()):
        assert peaks(assess(building, given, **told)) == expected
    for given in (pd.DataFrame(frame[names].to_numpy()), [frame[name].rename("acc") for name in names]):
        assert peaks(assess(building, given, channels=names, **told)) == expected


def test_a_series_keeps_its_start_its_gaps_and_its_unit():
    times = pd.date_range("2026-03-01", periods=len(WAVE), freq="20ms", tz="UTC")
    series = pd.Series(WAVE, times, name="acc (gal)").drop(times[50:100])
    runs = as_records({"roof": series}, Told("g"))
    assert [(run.id, run.unit, len(run.samples)) for run in runs] == [("roof", "gal", 50), ("roof", "gal", 100)]
    assert runs[1].start == pytest.approx(times[100].timestamp(), abs=1e-3)
    for given, message in (
        ({"roof (g)": series}, "states another unit"),
        ({"roof": series, "base": WAVE}, "some have none"),
        ([series, pd.Series(WAVE)], "needs a name"),
    ):
        with pytest.raises(HingewatchError, match=message):
            as_records(given, Told("g", TableOptions(50)))


def test_a_motion_goes_by_its_index_too():
    series = pd.Series(WAVE, np.arange(len(WAVE)) / 50)
    for given in (series, series.rename("ground"), series.to_frame()):
        assert tools.spectra(given, period_s=1, unit="m/s2") == pytest.approx(tools.spectra(WAVE, 50, 1))


@pytest.mark.parametrize(
    ("columns", "ids"), [(["a", "b"], ["a", "b"]), ([7, 5], ["7", "5"]), (["a", "a"], ["a #1", "a #2"])]
)
def test_channel_numbers_do_not_count_the_index(columns, ids):
    records = as_records(pd.DataFrame(np.c_[WAVE, -WAVE], columns=columns), Told("g", TableOptions(50)))
    assert [(one.id, one.number, len(one.samples)) for one in records] == [(ids[0], 1, 200), (ids[1], 2, 200)]
