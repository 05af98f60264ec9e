"""Which buildings the files give, as they are edited well and badly."""

import json

import pytest

from hingewatch import HingewatchError
from hingewatch_services.server.ingest.buildings import live_building
from hingewatch_services.server.roster import RosterFiles
from support.files import as_toml, write_buildings


def ids(files):
    return sorted(building.id for building in files.roster.buildings)


def settled(files):
    for _ in range(2):
        files.look_again()
    files.remember()
    return files


def test_each_kind_of_bad_file_costs_only_its_own_building(intact, tmp_path):
    folder = write_buildings(tmp_path / "all", intact.building, "good", "hq")
    text = (folder / "hq.toml").read_text()
    bad = {
        "a-copy": (text, "two buildings have the id 'hq'"),
        "deep": ("a = " + "[" * 10**5, "deep.toml"),
        "mistyped": (text.replace("height_m", "hieght_m"), "did you mean height_m"),
        "no-unit": (text.replace('"hq"', '"other"').replace(', unit = "m/s2"', ""), "unit: missing"),
    }
    for name, (content, _) in bad.items():
        (folder / f"{name}.toml").write_text(content)
    (folder / "link.toml").symlink_to("nowhere")
    files = RosterFiles([folder, folder / "good.toml"], tmp_path)
    assert ids(files) == ["good", "hq"]
    causes = {name: cause for name, (_, cause) in bad.items()} | {"link": "cannot be read"}
    found = {path.stem: causes[path.stem] in why for path, why in files.roster.faults.items()}
    assert found == dict.fromkeys(causes, True)
    (empty := tmp_path / "empty").mkdir()
    for path, words in ((empty, "holds no building file"), (folder / "mistyped.toml", "hieght_m")):
        with pytest.raises(HingewatchError, match=words):
            RosterFiles([path], tmp_path)


def test_an_id_stays_with_the_file_that_had_it_and_a_lost_folder_is_remembered(intact, tmp_path):
    paths = write_buildings(tmp_path / "a", intact.building, "annex"), write_buildings(tmp_path / "b", intact.building)
    (original := paths[1] / "z.toml").write_text(as_toml(intact.building))
    RosterFiles(paths, tmp_path).remember()
    paths[0].rename(tmp_path / "unmounted")
    (copy := paths[1] / f"{intact.building.id}.toml").write_text(original.read_text())
    for _ in range(2):
        files = settled(RosterFiles(paths, tmp_path))
        assert (set(files.roster.faults), ids(files)) == ({paths[0], copy}, sorted(["annex", intact.building.id]))


def test_a_file_that_is_being_replaced_is_not_taken_for_gone_and_the_last_may_go(intact, tmp_path):
    folder = write_buildings(tmp_path / "all", intact.building, "hq")
    files = settled(RosterFiles([folder], tmp_path))
    (folder / "hq.toml").unlink()
    files.look_again()
    write_buildings(folder, intact.building, "hq")
    assert (ids(files), ids(settled(files))) == (["hq"], ["hq"])
    (folder / "hq.toml").unlink()
    assert ids(settled(files)) == []
    assert RosterFiles([folder], tmp_path).roster.known_ids == ["hq"]


@pytest.mark.parametrize("new_file", ["office.toml", "main-office.toml"])
def test_a_new_name_does_not_start_a_new_history(intact, tmp_path, new_file):
    (folder := tmp_path / "all").mkdir()
    text = "\n".join(line for line in as_toml(intact.building).splitlines() if not line.startswith(("id =", "name =")))
    (folder / "office.toml").write_text(f'name = "Ofice"\n{text}')
    files = settled(RosterFiles([folder], tmp_path))
    (folder / "office.toml").write_text(f'name = "Office"\n{text}')
    assert (ids(settled(files)), files.roster.faults) == (["office"], {})  # nothing has been recorded yet

    (tmp_path / "waveforms/office").mkdir(parents=True)
    (folder / "office.toml").unlink()
    (renamed := folder / new_file).write_text(f'name = "Main office"\n{text}')
    for reading in (settled(files), RosterFiles([folder], tmp_path)):
        assert (ids(reading), 'id = "office"' in reading.roster.faults[renamed]) == (["office"], True)
    renamed.write_text(f'id = "office"\nname = "Main office"\n{text}')
    (building,) = settled(files).roster.buildings
    assert (building.id, building.name, files.roster.faults) == ("office", "Main office", {})

    renamed.unlink()
    (folder / "other.toml").write_text(f'id = "other"\nname = "Its twin"\n{text}')
    assert (ids(settled(files)), files.roster.faults) == (["other"], {})


def test_a_note_without_the_files_text_still_gives_the_last_good_version(intact, tmp_path):
    (path := tmp_path / "hq.toml").write_text("name = ")
    building = live_building(intact.building)
    (tmp_path / "buildings.json").write_text(json.dumps({str(path): [building.id, building.model_dump_json()]}))
    assert RosterFiles([path], tmp_path).roster.buildings == [building]
