"""Drifts and forces typed on the command line, and a questioned limit wherever its file is used."""

import pytest

from hingewatch import load_building
from support.files import as_toml, edited
from support.processes import run, run_json, serve


def test_init_and_model_take_units_fractions_and_percentages(tmp_path):
    drafted, filled, table = (tmp_path / name for name in ("drafted.toml", "filled.toml", "push.csv"))
    known = "--name", "Lab", "--storeys", 1, "--structure", "concrete", "--sensor-kind", "adxl355"
    run("init", "-o", drafted, *known, "--height", "12.5 ft", "--strength", "270 kip", "--stiffness", "600 kN/cm")
    storey = load_building(drafted).storeys[0]
    assert (storey.height_m, storey.x.yield_shear_kn, storey.x.stiffness_kn_per_mm) == pytest.approx(
        (3.81, 1201.02, 60), rel=1e-4
    )

    table.write_text("drift_1_mm,shear_1_kn\n0,0\n5,500\n10,1000\n40,1200\n80,1250\n")
    modelling = "model", drafted, "--pushover", table, "--limit-drifts"
    run(*modelling, "1/200", "1.33%", "-o", filled)
    lateral = load_building(filled).storeys[0].x
    assert (lateral.serviceability_drift, lateral.safety_drift) == (0.005, 0.0133)
    assert 'write "1/200"' in run(*modelling, 200, 75, status=2).stderr


def test_a_beams_span_takes_a_unit():
    in_mm, in_m = (run_json("limit", "--connection", "scallop", "--span", span) for span in ("6400mm", 6.4))
    assert in_mm == in_m


def test_a_limit_that_is_plainly_a_percentage_is_questioned_by_commands_the_log_and_doctor(intact, tmp_path):
    slipped = edited(intact.building, lambda keys: keys["limits"].update(cladding_drift=0.4))
    (file := tmp_path / "building.toml").write_text(as_toml(slipped))
    question = "limits.cladding_drift has 0.4, which means 40%"
    assert question in run("energy", file, "--velocity", 1, "--n3", 1, "--last-drift", "5%").stderr
    with serve(file, "--data", tmp_path / "data") as served:
        (check,) = (one for one in served.get("/api/v1/diagnosis").json() if question in str(one))
        assert "warning" in check.values()
        assert question in served.log
