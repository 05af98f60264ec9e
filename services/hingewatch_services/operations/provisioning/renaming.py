"""Catching a building whose id has changed. Its history is kept by id, so a red building would begin again as sound."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from hingewatch import Building, HingewatchError, load_building
from hingewatch_services.operations.provisioning.folder import Folder


def origin_of(file: Path) -> str:
    return str(file.resolve()).encode(errors="replace").decode()


def refuse_renamed(folder: Folder, buildings: Mapping[Path, Building]) -> None:
    known = [*folder.building_ids(), *folder.retired_ids()]
    origins = folder.notes().origins
    given = {building.id for building in buildings.values()}
    for file, building in buildings.items():
        if building.id in known:
            continue
        is_the_copy = file.resolve().parent == (folder / "server/buildings").resolve()
        namesakes = _namesakes(folder, file, building, origins)
        if is_the_copy and (folder / f"nodes/{file.stem}").exists():
            was: str | None = file.stem
        else:
            was = origins.get(origin_of(file)) or (file.stem if file.stem in namesakes else None)
        if was in given and not is_the_copy:
            continue
        if was in known:
            other = "move it out of that folder first" if is_the_copy else "add --new-building"
            raise HingewatchError(
                f"{file}: was provisioned as {was!r} and is now {building.id!r}, which would start a new history"
                f" with no damage in it. To keep its history, put this line at the top of the file, in place of any"
                f' other id:\n  id = "{was}"\nIf it really is another building, {other}'
            )
        for name in known:
            if name not in given and (name in namesakes or _is_twin(_file_of(folder, name), building)):
                folder.warnings.append(
                    f"{file}: looks like the file of {name!r}, and starts a new history. If it is that building, put"
                    f' id = "{name}" at its top, provision it again, and retire {building.id!r}'
                )


def _namesakes(folder: Folder, file: Path, building: Building, origins: Mapping[str, str]) -> set[str]:
    """The ids of the buildings with the same storeys that have this file's name, or came in a file of that name."""
    heights = [storey.height_m for storey in building.storeys]
    found = set()
    for name in {file.stem, *(its_id for path, its_id in origins.items() if Path(path).name == file.name)}:
        with suppress(HingewatchError):
            if [storey.height_m for storey in load_building(_file_of(folder, name)).storeys] == heights:
                found.add(name)
    return found


def _file_of(folder: Folder, building_id: str) -> Path:
    watched = folder.building_file(building_id)
    return watched if watched.exists() else folder.retired(building_id) / watched.name


def _is_twin(file: Path, building: Building) -> bool:
    with suppress(HingewatchError):
        return load_building(file).model_dump(exclude={"id", "name"}) == building.model_dump(exclude={"id", "name"})
    return False
