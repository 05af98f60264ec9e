import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from typer.main import get_command

from hingewatch.basics.toml_files import Section
from hingewatch.building.loading import load_building, parse_building
from hingewatch_services.cli import app
from support.files import write_case
from support.pages import text_of
from support.processes import run, serve

ROOT = Path(__file__).resolve().parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def example(name, language):
    return re.search(rf"```{language}\n(.*?)```", page(name), re.S)[1]


def test_the_example_building_file_loads():
    assert parse_building(example("building-file.md", "toml")).id == "head-office"


def test_every_key_of_the_building_file_is_documented():
    sections = [section for section in Section.__subclasses__() if ".building." in section.__module__]
    assert len(sections) > 8
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page("building-file.md")))))
    assert {key for section in sections for key in section.model_fields} - named == set()


def test_the_library_example_runs(damaged, tmp_path, monkeypatch, capsys):
    write_case(tmp_path, damaged.building, damaged.records)
    monkeypatch.chdir(tmp_path)
    exec(example("library.md", "python"))
    assert capsys.readouterr().out.startswith("red ")


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", ROOT / "deploy/README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", path.read_text(encoding="utf-8")):
            file = path.parent / (target or path.name)
            assert file.exists(), f"{path.name}: {target}"
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8")) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], path.name


@pytest.mark.parametrize(
    "names",
    [("engineer.md", "access.md", "upkeep.md", "commands.md"), ("shake-table.md", "systems.md")],
)
def test_the_commands_that_the_pages_show_run_in_order(names, tmp_path, monkeypatch):
    """A server gets free ports in place of its usual ones."""
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    lines = [
        line
        for name in names
        for block in re.findall(r"```sh\n(.*?)```", page(name), re.S)
        for line in block.splitlines()
    ]
    with ExitStack() as stack:
        for program, *words in map(shlex.split, lines):
            if program != "hingewatch":
                subprocess.run([program, *words], check=True)
            elif words[0] == "serve":
                served = stack.enter_context(serve(*words[1:]))
            elif words[0] == "replay":
                run(*(served.broker if word == "mqtt://127.0.0.1:1883" else word for word in words))
                assert served.final_events()[0]["drill"]
            else:
                assert run(*words).stdout


def test_the_installers_guide_goes_from_an_empty_folder_to_a_commissioned_building(tmp_path, monkeypatch):
    """What it shows of a command's output must be there, figures apart."""
    monkeypatch.chdir(tmp_path)
    said, outcomes = "", []
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", page("installer.md"), re.S):
        if kind == "text":
            printed = iter(re.findall("[A-Za-z_]+", said))
            assert [word for word in re.findall("[A-Za-z_]+", block) if word not in printed] == [], said
            continue
        lines = [shlex.split(line) for line in block.replace("\\\n", "").splitlines()]
        assert {program for program, *_ in lines} == {"hingewatch"}
        said = "".join(run(*words).stdout for _, *words in lines)
        outcomes += re.findall("NOT READY|COMMISSIONED", said)
    assert outcomes == ["NOT READY", "COMMISSIONED"]
    building = load_building("practice.toml")
    assert [key for storey in building.storeys for key in storey.estimated if "stiffness" in key] == []
    assert all(
        sensor.heading_deg is not None for sensor in building.sensors if sensor.floor and sensor.direction != "z"
    )
    assert "Commissioned" in text_of(Path("handover.pdf").read_bytes())[0]
    assert len(list(Path("provision/nodes/head-office").glob("F*.toml"))) == 7
    for_the_hub = "".join(re.findall(r"```console\n(.*?)```", page("installer.md"), re.S))
    for_the_hub += "".join(unit.read_text() for unit in ROOT.glob("deploy/*.service"))
    provisioned = set(re.findall(r"(?:\bprovision|/etc/hingewatch)/([\w./-]+)", for_the_hub))
    assert [name for name in provisioned if not Path("provision", name).exists()] == ["mosquitto.conf"]  # from deploy/
    assert all((ROOT / name).exists() for name in re.findall(r"deploy/\S+", for_the_hub))


def test_no_other_page_shows_commands_and_each_command_is_named():
    showing = {path.name for path in ROOT.glob("docs/*.md") if "```sh" in page(path.name)}
    assert showing == {
        "access.md",
        "engineer.md",
        "installer.md",
        "upkeep.md",
        "commands.md",
        "shake-table.md",
        "systems.md",
    }
    assert [name for name in get_command(app).commands if f"`{name}" not in page("commands.md")] == []
