"""Both packages, installed with the lowest versions that their pyproject.toml allows, do their main work."""

import json
import os
import subprocess
import sys
import tomllib
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from uv import find_uv_bin

from support.files import edited, write_case
from support.pages import text_of
from support.processes import answers, eventually, free_port

ROOT = Path(__file__).resolve().parents[1]
ALONE = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def output_of(*command):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, env=ALONE)
    assert done.returncode == 0, done.stderr
    return done.stdout


def lower_bounds(requirements):
    bounds = {}
    for requirement in map(Requirement, requirements):
        lowest = [Version(one.version) for one in requirement.specifier if one.operator == ">="]
        assert lowest, f"{requirement} has no lower bound"
        bounds[canonicalize_name(requirement.name)] = lowest[0]
    return bounds


def install_lowest(project, folder, extras=()):
    """Gives the folder of its programs."""
    file, uv = project / "pyproject.toml", find_uv_bin()
    keys = tomllib.loads(file.read_text(encoding="utf-8"))
    optional = [one for extra in extras for one in keys["project"]["optional-dependencies"][extra]]
    bounds = lower_bounds(keys["project"]["dependencies"] + optional)
    builders = lower_bounds(keys["build-system"]["requires"])

    output_of(uv, "venv", "--python", sys.executable, folder)
    (pins := folder / "builders.txt").write_text("".join(f"{name}=={lowest}\n" for name, lowest in builders.items()))
    install = uv, "pip", "install", "--python", folder
    output_of(*install, "--resolution", "lowest-direct", "-r", file, *(f"--extra={extra}" for extra in extras))
    output_of(*install, "--no-deps", "--reinstall", "--build-constraints", pins, project)

    listed = json.loads(output_of(uv, "pip", "list", "--python", folder, "--format", "json"))
    installed = {canonicalize_name(one["name"]): Version(one["version"]) for one in listed}
    assert {name: installed[name] for name in bounds} == bounds, "a lower bound cannot be installed: raise it"
    return folder / "bin"


@pytest.fixture
def files(damaged, tmp_path):
    def in_counts(keys):
        keys.update(id="hq", name="Head office")
        for sensor in keys["sensors"]:
            sensor["scale"] = 1e-6

    records = [replace(record, samples=(record.samples * 1e6).astype("int32")) for record in damaged.records]
    return write_case(tmp_path, edited(damaged.building, in_counts), records)


@contextmanager
def running(*command):
    with subprocess.Popen([*map(str, command)], env=ALONE) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_an_earthquake_is_assessed_from_a_file_and_from_streaming_agents(files, webhook, tmp_path):
    hingewatch = install_lowest(ROOT, tmp_path / "hub", extras=("cluster", "notebook", "postgres")) / "hingewatch"
    edge = install_lowest(ROOT / "sensors", tmp_path / "node") / "hingewatch-edge"

    report = tmp_path / "report.pdf"
    assessed = json.loads(output_of(hingewatch, "assess", *files, "--json", "--report", report, "--language", "ja"))
    assert (assessed["verdict"], "Head office" in " ".join(text_of(report.read_bytes()))) == ("red", True)
    script = (
        f"import hingewatch; result = hingewatch.assess(*{[*map(str, files)]});"
        "result.plot_profiles()._repr_png_(); result.plot_drift()._repr_png_(); print(*result.storey_table().verdict)"
    )
    assert "red" in output_of(hingewatch.with_name("python"), "-c", script).split()

    port, broker_port = free_port(), free_port()
    flags = "--data", tmp_path / "data", "--port", port, "--broker-port", broker_port, "--notify", webhook.url
    with ExitStack() as stack:
        server = stack.enter_context(running(hingewatch, "serve", files[0], *flags))
        eventually(lambda: answers(port) or server.poll() is not None, "the server starting")
        for node in (f"F0{floor}" for floor in range(5)):
            (settings := tmp_path / f"{node}.toml").write_text(
                f'building = "hq"\nnode = "{node}"\nbroker = "mqtt://127.0.0.1:{broker_port}"\nspool = "{node}"\n'
                '[source]\nkind = "file"\npath = "records.mseed"\nspeed = 20\n'
            )
            stack.enter_context(running(edge, "run", settings))
        web = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=300))

        def worst_damage():
            status = web.get("/api/v1/buildings/hq").json()
            return status["final"] and max(storey["damage"]["estimate"] or 0 for storey in status["storeys"])

        from_file = pytest.approx(max(storey["damage"]["estimate"] for storey in assessed["storeys"]), rel=0.05)
        eventually(lambda: worst_damage() == from_file, "the file's result from the agents' data")
        eventually(lambda: any(alert["type"] == "failure" for alert in webhook.alerts), "the red alert")
        assert "Head office" in web.get("/buildings/hq").raise_for_status().text
        assert "hingewatch_" in web.get("/metrics").raise_for_status().text
        assert "/api/v1/buildings" in web.get("/openapi.json").raise_for_status().json()["paths"]
    assert server.returncode == 0
