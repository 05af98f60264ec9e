"""Every plot that a command writes has its title, its units and its limit lines."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from typer.main import get_command
from typer.testing import CliRunner

from hingewatch import load_building
from hingewatch_services.cli import app
from support.files import as_sketch, as_toml
from support.plots import assert_complete, assert_labelled, limits_in

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
VALIDATE = "validate office.toml shock/records.mseed --measured shock/truth.csv"
PLOTTING = [
    "model steel-drawings.toml",
    "model sketch.toml",
    "simulate concrete.toml --synthetic 3 --strong-s 2",
    "simulate isolated.toml --synthetic 3 --strong-s 2",
    "ida concrete.toml motion.csv --scales 1",
    "stability office.toml",
    "energy office.toml --velocity 1.6",
    "fatigue --method d --ductility 2.86 --eta 10.6 --span 6 --connection scallop",
    VALIDATE,
]


def command(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output


@pytest.fixture(scope="module", autouse=True)
def _among_the_examples(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("plots") / "examples"))
        command("model steel-drawings.toml --output office.toml")
        command("simulate office.toml --synthetic 7 --strong-s 5 --output shock")
        Path("sketch.toml").write_text(as_toml(as_sketch(load_building("concrete.toml"))))
        time = np.arange(300) / 100
        np.savetxt(
            "motion.csv", np.c_[time, np.sin(9 * time)], delimiter=",", header="time_s,ground (m/s2)", comments=""
        )
        yield


@pytest.fixture
def saved(monkeypatch):
    """The figures, as they are written."""
    figures, save = [], Figure.savefig

    def keeping(figure, *given, **named):
        figures.append(figure)
        save(figure, *given, **named)

    monkeypatch.setattr(Figure, "savefig", keeping)
    return figures


def is_in_view(limit, axes):
    x, y = np.asarray(limit.get_xydata()).T
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    return bottom < y[0] < top if np.ptp(y) == 0 else ((left < x) & (x < right)).all()


def test_every_command_that_plots_is_tried():
    commands = get_command(app).commands
    plotting = {name for name, one in commands.items() if any(parameter.name == "plot" for parameter in one.params)}
    assert plotting == {line.split()[0] for line in PLOTTING}


@pytest.mark.parametrize("line", PLOTTING)
def test_a_commands_plot_is_complete(line, saved):
    command(f"{line} --plot plot.png")
    (plot,) = saved
    assert_complete(plot)
    assert any(is_in_view(limit, plot.axes[0]) for limit in limits_in(plot.axes[0]))


def test_validate_shows_both_lines_where_they_agree_and_their_difference(saved):
    command(f"{VALIDATE} --plot plot.png")
    whole, difference, close_up, loop = saved[0].axes[:4]
    measured, integrated = whole.lines[:2]
    assert np.allclose(difference.lines[0].get_ydata(), integrated.get_ydata() - measured.get_ydata())
    assert np.abs(difference.lines[0].get_ydata()).max() < 0.1 * np.abs(measured.get_ydata()).max()
    pixels = np.asarray(Image.open("plot.png").convert("RGB"), dtype=int)[::-1]
    for axes in (whole, close_up, loop):
        left, bottom, right, top = axes.get_window_extent().extents.astype(int)
        red, _, blue = pixels[bottom:top, left:right].reshape(-1, 3).T
        assert min(np.count_nonzero(red - blue > 100), np.count_nonzero(blue - red > 20)) > 100


def test_a_reports_figures_have_captions_units_and_limits(saved):
    command("assess office.toml shock/records.mseed --report report.html")
    assert Path("report.html").read_text().count("<figcaption") == len(saved) > 10
    for figure in saved:
        assert_labelled(figure.axes[0])
        assert limits_in(figure.axes[0])
