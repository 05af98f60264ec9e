"""The manual says what the product does."""

import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from typer.main import get_command

from hingewatch import Record, read
from hingewatch.basics.catalogue.texts import entries
from hingewatch.basics.toml_files import Section
from hingewatch.building.loading import load_building, parse_building
from hingewatch_services.cli import app
from hingewatch_services.operations.demo import portfolio, shocks
from hingewatch_services.operations.demo.scenario import SENSOR_HZ
from hingewatch_services.operations.demo.show import QUIET_FIRST_S
from support.files import as_toml, write_case
from support.guides import ROOT, blocks, first_missing, page, reading
from support.pages import text_of
from support.processes import Webhook, eventually, send, serve

PAGES = [*ROOT.glob("*.md"), ROOT / "deploy/README.md", *ROOT.glob("docs/*.md")]
GUIDES = ["installer.md", "upkeep.md", "engineer.md", "shake-table.md"]
MANAGERS_GUIDES = {"en": "manager.md", "ja": "manager.ja.md"}
AFTER_THE_ENGINEERS = "access.md"
"""Its accounts are for the server that the engineer's guide starts."""


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """In an empty folder."""
    monkeypatch.chdir(tmp_path)
    with reading() as reader:
        yield reader


def copy_examples():
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)


def assert_follows(reader, name):
    """What the page shows of a command's output must be there, figures apart. A guide shows no other output."""
    outputs = reader.follow(name)
    for shown, printed in outputs:
        assert first_missing(shown, printed) is None, f"{name} shows:\n{shown}\nbut this was printed:\n{printed}"
    if name in GUIDES:
        assert [shown for shown, _ in outputs] == blocks(name, "text")


def test_shown_output_may_leave_words_out_but_not_add_or_reorder_them():
    printed = "Wrote 15 quiet minutes. 判定は黄です。"
    assert first_missing("Wrote 20 … minutes. 判定は黄です", printed) is None
    assert first_missing("Wrote 15 noisy minutes", printed) == "noisy"
    assert first_missing("minutes quiet", printed) == "quiet"
    assert first_missing("判定は赤です", printed) == "判定は赤です"


def test_the_example_building_file_loads():
    assert parse_building(blocks("building-file.md", "toml")[0]).id == "head-office"


def test_every_key_of_the_building_file_is_documented():
    sections = [section for section in Section.__subclasses__() if ".building." in section.__module__]
    assert len(sections) > 8
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page("building-file.md")))))
    assert {key for section in sections for key in section.model_fields} - named == set()


def test_each_command_is_named():
    assert [name for name in get_command(app).commands if f"`{name}" not in page("commands.md")] == []


def test_the_library_example_runs(damaged, tmp_path, monkeypatch, capsys):
    write_case(tmp_path, damaged.building, damaged.records)
    monkeypatch.chdir(tmp_path)
    exec(blocks("library.md", "python")[0])
    assert capsys.readouterr().out.startswith("red ")


def test_links_lead_somewhere():
    for path in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", path.read_text(encoding="utf-8")):
            file = path.parent / (target or path.name)
            assert file.exists(), f"{path.name}: {target}"
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8")) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{path.name}: {target}#{anchor}"


def test_every_picture_is_shown_with_words_for_those_who_cannot_see_it():
    shown = set()
    for path in PAGES:
        for words, target in re.findall(r"!\[([^]]*)\]\((?!http)([^)]*)\)", path.read_text(encoding="utf-8")):
            assert words, f"{path.name}: {target}"
            shown.add((path.parent / target).resolve())
    assert shown == {*ROOT.glob("docs/pictures/*"), *ROOT.glob("docs/*.png")}


def test_the_installers_guide_goes_from_an_empty_folder_to_a_commissioned_building(reader):
    assert_follows(reader, "installer.md")
    building = load_building("practice.toml")
    assert [key for storey in building.storeys for key in storey.estimated if "stiffness" in key] == []
    assert all(
        sensor.heading_deg is not None for sensor in building.sensors if sensor.floor and sensor.direction != "z"
    )
    assert "Commissioned" in text_of(Path("handover.pdf").read_bytes())[0]
    assert len(list(Path("provision/nodes/head-office").glob("F*.toml"))) == 7
    for_the_hub = "".join(blocks("installer.md", "console"))
    for_the_hub += "".join(unit.read_text() for unit in ROOT.glob("deploy/*.service"))
    provisioned = set(re.findall(r"(?:\bprovision|/etc/hingewatch)/([\w./-]+)", for_the_hub))
    assert [name for name in provisioned if not Path("provision", name).exists()] == ["mosquitto.conf"]  # from deploy/
    assert all((ROOT / name).exists() for name in re.findall(r"deploy/\S+", for_the_hub))


def test_the_upkeep_guide_goes_from_a_backup_to_a_retired_building(reader):
    assert_follows(reader, "upkeep.md")
    assert load_building("restored-provision/server/buildings/head-office.toml").id == "head-office"


def test_the_engineers_guide_goes_from_drawings_to_an_alert(reader):
    copy_examples()
    assert blocks("engineer.md", "toml")[0] in Path("steel-drawings.toml").read_text(encoding="utf-8")
    assert_follows(reader, "engineer.md")
    assert_follows(reader, AFTER_THE_ENGINEERS)


def test_the_shake_table_guide_compares_simulated_files_and_then_a_loggers(reader):
    assert_follows(reader, "shake-table.md")
    accelerations, drifts = (block.splitlines()[0] for block in blocks("shake-table.md", "csv"))
    truth = np.loadtxt("tests/run1/truth.csv", delimiter=",", skiprows=1)
    gal = [1e-3 * record.samples for record in read("tests/run1/records.mseed")]
    np.savetxt("acc.csv", np.column_stack([truth[:, 0], *gal]), delimiter=",", header=accelerations, comments="")
    np.savetxt("drift.csv", truth[::2], delimiter=",", header=drifts, comments="")
    printed = reader.enter_all(blocks("shake-table.md", "console")[0])
    ratios = [float(ratio) for ratio in re.findall(r"(?m)peak drift, mm .* (\S+)$", printed)]
    assert ratios == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize(
    "name",
    sorted({path.name for path in ROOT.glob("docs/*.md") if blocks(path.name, "sh")} - {*GUIDES, AFTER_THE_ENGINEERS}),
)
def test_the_commands_that_another_page_shows_run_in_order(reader, name):
    copy_examples()
    assert_follows(reader, name)


def test_the_managers_guides_show_the_alert_that_the_demos_office_gets(tmp_path):
    office = portfolio.examples()[0]
    quiet_first = (0, 0), (round(QUIET_FIRST_S * SENSOR_HZ), 0)
    main_shock = np.pad(shocks.simulate(office.building, office.ground)[0], quiet_first)
    noise = np.random.default_rng(0).normal(0, 1e-4, main_shock.shape)  # a silent channel would count as dead
    counts = np.round((main_shock + noise) / portfolio.M_S2_A_COUNT).astype(np.int32)
    records = [
        Record(sensor.channel, 0.0, SENSOR_HZ, samples)
        for sensor, samples in zip(office.building.sensors, counts, strict=True)
    ]
    (file := tmp_path / "office.toml").write_text(as_toml(office.building), encoding="utf-8")
    with Webhook() as english, Webhook() as japanese:
        hooks = {"en": english, "ja": japanese}
        recipients = [f'[[recipients]]\nurl = "{hook.url}"\nlanguage = "{one}"\n' for one, hook in hooks.items()]
        (settings := tmp_path / "server.toml").write_text("".join(recipients))
        with serve(file, "--config", settings, "--data", tmp_path / "data") as served:
            send(SimpleNamespace(building=office.building, records=records), served)
            served.final_events()
            eventually(lambda: english.alerts and japanese.alerts, "the alerts")
    for language, hook in hooks.items():
        (shown,) = blocks(MANAGERS_GUIDES[language], "text")
        sent = "\n".join(f"{alert['title']}\n{alert['message']}" for alert in hook.alerts)
        assert first_missing(shown, sent) is None, sent


@pytest.mark.parametrize(("language", "name"), MANAGERS_GUIDES.items())
def test_what_a_managers_guide_sets_in_bold_is_on_the_pages(language, name):
    wordings = "\n".join(wordings[language] for wordings in entries().values())
    assert [words for words in re.findall(r"\*\*(.+?)\*\*", page(name)) if words not in wordings] == []


def test_the_managers_guides_have_the_same_parts_and_links():
    def outline(name):
        parts = re.findall(r"(?m)^#+ |^\||^- |^\d\. |\]\([^)#][^)]*\)", page(name))
        return [part.replace(".ja.", ".") for part in parts]

    assert outline("manager.ja.md") == outline("manager.md")
