"""How results print, tabulate and draw themselves, and the example notebook."""

import base64
import io
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

from hingewatch import Assessment, Condition, HingewatchError, assess, load_building, tools
from support.files import edited
from support.plots import assert_complete, limits_in

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
NAME = "<script>本社 $\\x$</script>"


@pytest.fixture(scope="module")
def building(damaged):
    def named(keys):
        keys["name"], keys["storeys"][0]["name"] = NAME, "<i>地階"

    return edited(damaged.building, named)


@pytest.fixture(scope="module")
def result(building, damaged):
    return assess(building, damaged.records)


def test_an_assessment_prints_its_verdict_first_and_in_a_few_lines(result):
    lines = str(result).splitlines()
    assert repr(result) == str(result)
    assert lines[0].startswith(f"RED: {NAME}. ")
    assert len(lines) <= 8
    assert f"Why: {result.reasons[0]}" in lines
    assert f"And {len(result.reasons) - 3} more in .reasons" in str(result)


def test_nothing_else_prints_a_wall(result, building, damaged):
    ground = replace(damaged.records[0], samples=damaged.records[0].samples[1000:1500], unit="m/s2")
    run = tools.simulate(building, ground)
    telling = {
        "4 storeys": building,
        "samples at 100 Hz, m/s2": ground,
        "worst fatigue damage": result.condition,
        "no storey is damaged": Condition(),
        "drift and shear": result.histories,
        "Largest drift ratio": run,
        "collapsed=False": run.truth,
        "can_ratchet": tools.stability(building),
        "passes=": tools.energy_check(building, "x", 1),
        "period_s=0.7": tools.make_model(EXAMPLES / "steel-drawings.toml"),
        "damage=": tools.fatigue("a", tools.Beams(), history=damaged.records[0].samples),
    }
    for words, value in telling.items():
        assert words in repr(value) == str(value)
        assert len(repr(value)) < 500


def test_the_notebooks_card_escapes_what_users_wrote(result):
    card = result._repr_html_()
    assert ("<script" in card, "<i>" in card, "&lt;script&gt;本社" in card) == (False, False, True)
    assert card.count("<tr>") == 1 + len(result.storeys)


def test_the_tables_hold_the_results_figures(result):
    storeys, histories, findings = result.storey_table(), result.history_table(), result.finding_table()
    first = result.storeys[0]
    assert storeys["damage"].tolist() == [storey.damage.estimate for storey in result.storeys]
    assert tuple(storeys.loc[0, ["residual_low_mm", "residual_high_mm"]]) == first.residual_range_mm
    assert storeys["residual_capacity"].dtype == float
    assert histories["drift_x_1_mm"].abs().max() == pytest.approx(first.peak_drift_mm, rel=0.01)
    assert histories["time_s"][100] == 100 / result.histories["x"].rate_hz
    assert (findings["level"][0], set(findings["text"])) == ("red", {*result.reasons, *result.warnings})


def test_without_pandas_the_message_names_the_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(HingewatchError, match=r'pip install "\.\[notebook\]"'):
        result.storey_table()


@pytest.mark.filterwarnings("error:Glyph")
def test_the_plots_are_complete_and_can_be_saved(result, building):
    profiles, drift, loops = result.plot_profiles(), result.plot_drift(), result.plot_loops(2, "x")
    for plot in (profiles, drift, loops):
        assert_complete(plot)
        assert plot.get_suptitle().startswith(NAME)
        plot.savefig(picture := io.BytesIO(), format="svg")
        assert b"<svg" in picture.getvalue()
    assert (len(drift.axes), len({axes.get_ylim() for axes in drift.axes})) == (4, 1)
    (loop,) = loops.axes
    assert np.array_equal(loop.lines[0].get_xdata(), 1e3 * result.histories["x"].drift[1])
    red_mm = 1e3 * building.storeys[1].height_m * building.limits.red_peak_drift
    assert max(line.get_xdata()[0] for line in limits_in(loop)) == pytest.approx(red_mm)
    with pytest.raises(HingewatchError, match=r"those that were measured, 1 \(x\)"):
        result.plot_drift(direction="y")


def test_the_profiles_bars_are_the_tables_ranges(result, building):
    bars = result.plot_profiles().axes[0].collections[0].get_segments()
    in_mm = [10 * storey.height_m * bar[:, 0] for storey, bar in zip(building.storeys, bars, strict=True)]
    assert np.allclose(in_mm, result.storey_table()[["peak_low_mm", "peak_high_mm"]])


def test_an_aftershock_says_that_its_reasons_count_the_earlier_shock(result, building, damaged):
    weaker = [replace(record, samples=0.2 * record.samples) for record in damaged.records]
    aftershock, words = assess(building, weaker, prior=result), "The reasons count earlier earthquakes too"
    assert words in str(aftershock)
    assert words in aftershock._repr_html_()
    assert words not in str(result) + result._repr_html_()


def test_bearings_go_by_their_name_and_have_a_profile():
    building = load_building(EXAMPLES / "isolated.toml")
    ground = np.sin(np.linspace(0, 4 * np.pi, 600))
    result = assess(building, tools.simulate(building, {"x": ground}, rate_hz=100, unit="m/s2").records())
    assert "Worst: the isolation layer (x)" in str(result)
    assert_complete(plot := result.plot_profiles())
    assert plot.axes[0].lines[0].get_xdata().tolist() == [result.isolators[0].peak_travel_mm]
    assert limits_in(plot.axes[0])[-1].get_segments()[0][0, 0] == building.storeys[0].isolator_limit_mm


def test_a_stored_result_shows_what_it_has_and_says_what_it_lacks(result, building, intact):
    assert "building_file" not in result.model_dump_json() + str(Assessment.model_json_schema())
    stored = Assessment.model_validate_json(result.model_dump_json())
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert str(stored).splitlines()[0] == str(result).splitlines()[0]
    assert "Storey no. 2 (x)" in stored._repr_html_()
    assert stored.storey_table().equals(result.storey_table())
    assert_complete(stored.plot_profiles(building))
    for call, message in (
        (stored.plot_profiles, "give its building file"),
        (lambda: stored.plot_profiles(intact.building), "expected the file that"),
        (stored.plot_drift, "assess its records again"),
        (stored.history_table, "assess its records again"),
    ):
        with pytest.raises(HingewatchError, match=message):
            call()


def test_a_result_without_figures_shows_itself_and_draws_nothing(intact):
    result = assess(intact.building, intact.records[:1])
    assert str(result).startswith("UNKNOWN")
    assert "UNKNOWN" in result._repr_html_()
    assert result.storey_table()["peak_drift_mm"].isna().all()
    for plot in (result.plot_profiles, result.plot_drift, result.plot_loops):
        with pytest.raises(HingewatchError, match="no storey's drift could be measured"):
            plot()


def test_the_example_notebook_runs_and_shows_its_results(tmp_path, monkeypatch):
    notebook = nbformat.read(EXAMPLES / "assess.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))  # or a kernel of the user's could be taken
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": EXAMPLES}}).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    pictures = [Image.open(io.BytesIO(base64.b64decode(data["image/png"]))) for data in shown if "image/png" in data]
    assert [picture.width > 500 for picture in pictures] == [True] * 3
    assert sum("This earthquake, by storey" in data.get("text/html", "") for data in shown) == 1
    assert sum('class="dataframe"' in data.get("text/html", "") for data in shown) == 2
