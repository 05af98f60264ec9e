"""`hingewatch init` with no records."""

import os
import pty
import subprocess
import tomllib

import pytest
from typer.testing import CliRunner

from hingewatch import load_building
from hingewatch_edge.broker import Broker
from hingewatch_edge.config import load_config
from hingewatch_services.cli import app
from hingewatch_services.operations.provisioning.kinds import KINDS, kind_of
from hingewatch_services.operations.provisioning.node_files import differences, node_file, sensors_by_node
from support.processes import HINGEWATCH

OFFICE = {"--name": "Head office", "--storeys": 6, "--height": 3.8, "--structure": "steel", "--sensor-kind": "epson"}


def init(file, **flags):
    flags = OFFICE | {f"--{flag.replace('_', '-')}": value for flag, value in flags.items()}
    words = [f"{flag}={value}" for flag, value in flags.items() if value is not None]
    return CliRunner().invoke(app, ["init", "-o", str(file), *words])


def test_flags_alone_give_a_sketch_with_an_id_and_three_axes_a_floor(tmp_path):
    more = {"plan": "30x18", "year": 1988, "time_zone": "tokyo", "floors": "0,3-4,roof", "system": "Braces"}
    init(file := tmp_path / "b.toml", height="4.5,3.8...", **more)
    building = load_building(file)
    assert tomllib.loads(file.read_text())["id"] == "head-office"
    assert (building.system, building.year, building.time_zone) == ("braced", 1988, "Asia/Tokyo")
    assert (building.is_sketch, building.watched_directions, building.plan_m) == (True, ("x", "y"), (30, 18))
    assert [storey.height_m for storey in building.storeys] == [4.5, *[3.8] * 5]
    assert [(s.floor, s.direction) for s in building.sensors] == [(f, axis) for f in (0, 3, 4, 6) for axis in "xyz"]


@pytest.mark.parametrize("kind", KINDS)
def test_provision_arrives_at_the_kind_that_init_was_given(kind, tmp_path):
    init(file := tmp_path / "b.toml", sensor_kind=kind)
    building, broker = load_building(file), Broker.parse("mqtt://127.0.0.1:1883")
    sensors = sensors_by_node(building)["F03"]
    (node := tmp_path / "F03.toml").write_text(node_file(building, sensors[0], broker, "secret", None))
    assert tomllib.loads(node.read_text())["source"]["kind"] == kind
    assert list(differences(load_config(node), sensors, broker)) == []
    assert kind_of(sensors[0].model_copy(update={"channel": "XX.F03..HNE"})) != "synthetic"


def test_bearings_are_a_storey_on_top_of_the_basements(tmp_path):
    said = init(file := tmp_path / "b.toml", basements=1, system="isolators", isolator_limit=450).output
    storeys = load_building(file).storeys
    assert [(s.name, s.isolator_limit_mm) for s in storeys[:3]] == [("B1", None), (None, 450), (None, None)]
    assert (len(storeys), load_building(file).sensors[-1].floor) == (7, 7)
    assert "The bearings are storey 2" in said


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("structure", None, "--structure is needed"),
        ("structure", "timber", "--structure: expected steel or concrete"),
        ("height", "3,8", "--height: expected one number, or 6"),
        ("height", "nan", "--height: expected a number of m"),
        ("floors", "1-6", "--floors: expected floor 0"),
        ("floors", "0,7", "to 6 (the roof)"),
        ("basements", "6", "from 0 to 5"),
        ("time_zone", "JST", "--time-zone: expected"),
        ("id", "a/b", "id: expected"),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_written(flag, value, cause, tmp_path):
    done = init(tmp_path / "b.toml", **{flag: value})
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert cause in done.output


def test_on_a_terminal_it_asks_and_asks_again(tmp_path):
    answers = [
        "本社",
        "six",
        "\uff16",
        "",
        "380",
        "3.8",
        "540",
        "wood",
        "Concrete",
        "?",
        "88",
        "1988",
        "Asia/Tokyo",
        "0,6",
    ]
    keyboard, terminal = pty.openpty()
    os.write(keyboard, "\n".join([*answers, "", "adxl355", ""]).encode())
    done = subprocess.run(
        [HINGEWATCH, "init"], stdin=terminal, capture_output=True, text=True, cwd=tmp_path, timeout=300
    )
    os.close(keyboard), os.close(terminal)
    assert (done.returncode, done.stderr.count("Sorry")) == (0, 5), done.stderr
    building = load_building(tmp_path / "building.toml")
    assert (building.name, building.structure, building.year, building.floor_area_m2) == ("本社", "rc", 1988, 540)
    assert (len(building.storeys), len(building.sensors), kind_of(building.sensors[0])) == (6, 6, "adxl355")
    assert "taken as a concrete frame" in done.stdout
