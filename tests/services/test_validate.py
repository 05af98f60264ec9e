import numpy as np
import pytest
from scipy import interpolate

from hingewatch import HingewatchError
from hingewatch.basics.tables.options import TableOptions
from hingewatch.validation.measured import read_measured
from support.files import write_case
from support.processes import run, run_json


@pytest.fixture
def bench(damaged, tmp_path):
    """Floor displacements from lasers at 37 Hz, on a clock that reads 100 s at 7.123 s of the records."""
    truth = damaged.truth
    time = np.arange(7.123, truth.drift.shape[1] / truth.rate_hz - 1, 1 / 37)
    drift = interpolate.CubicSpline(np.arange(truth.drift.shape[1]) / truth.rate_hz, truth.drift, axis=1)(time)
    floors = np.cumsum([0.1 * np.sin(time), *drift], axis=0) * 100 + np.arange(5)[:, None]
    header = "Time (s)," + ",".join(f"floor {floor} (cm)" for floor in range(5))
    np.savetxt(
        lasers := tmp_path / "lasers.csv", np.c_[time + 92.877, floors.T], "%.5f", ",", header=header, comments=""
    )
    return *write_case(tmp_path, damaged.building, damaged.records), lasers


def test_measured_beside_integrated(bench, damaged, tmp_path):
    building, records, lasers = bench
    (shake,) = run_json("validate", building, records, "--measured", lasers, "--plot", tmp_path / "p.png")["shakes"]
    assert shake["offset_s"] == pytest.approx(-92.877, abs=0.002)
    for storey, true in zip(shake["storeys"], 1e3 * damaged.truth.drift, strict=True):
        assert storey["peak_drift_mm"]["measured"] == pytest.approx(np.abs(true).max(), rel=0.01)
        assert storey["residual_drift_mm"]["measured"] == pytest.approx(true[-4000:].mean(), abs=0.5)
        for name in ("peak_drift_mm", "ductility", "loop_energy_knm", "cumulative_ductility"):
            assert storey[name]["ratio"] == pytest.approx(1, abs=0.08)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_switching_the_residual_off_shows_what_it_adds(bench):
    building, records, lasers = bench
    (shake,) = run_json("validate", building, records, "--measured", lasers, "--no-residual")["shakes"]
    storey = max(shake["storeys"], key=lambda storey: abs(storey["residual_drift_mm"]["measured"]))
    assert abs(storey["residual_drift_mm"]["ratio"]) < 0.05
    assert storey["peak_drift_mm"]["ratio"] < 0.9


def test_a_series_accumulates(bench):
    building, records, lasers = bench
    arguments = "validate", building, records, records, "--measured", lasers, "--measured", lasers
    first, second = (shake["storeys"][0] for shake in run_json(*arguments)["shakes"])
    assert second["accumulated_damage"]["estimate"] == pytest.approx(2 * first["damage"]["estimate"])
    assert "Shake 2" in run(*arguments).stdout


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("time_s,laser_mm", "Say so with --kind"),
        ("time_s,drift_1", "give it with --unit"),
        ("time_s,drift_1 (gal)", "expected a unit of length"),
        ("time_s,drift_9_mm", "expected storey 1 to 4, got 9"),
        ("time_s,drift_y_1_mm", "expected the direction x"),
        ("drift_1_mm,drift_2_mm", "no time column"),
    ],
)
def test_what_the_headings_leave_open_is_asked_for(intact, tmp_path, header, words):
    (path := tmp_path / "m.csv").write_text(header + "\n" + "".join(f"{row / 100},{row % 3}\n" for row in range(50)))
    with pytest.raises(HingewatchError, match=words):
        read_measured(path, intact.building, TableOptions())
