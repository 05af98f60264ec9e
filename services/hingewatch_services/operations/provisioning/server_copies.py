"""The server's copy of a building file may have been edited, commissioned or given a new sensor. None is lost."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from hingewatch import Building, HingewatchError, load_building
from hingewatch.basics.files import read_bytes
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.operations.provisioning.renaming import origin_of


def files_to_use(folder: Folder, given: Mapping[Path, Building]) -> dict[Path, Building]:
    """The server's copy stays in place of a file that is as it was when last given. It writes nothing."""
    chosen, notes = {}, folder.notes()
    for file, building in given.items():
        copy = folder.building_file(building.id)
        in_use = _in_use(folder, building.id)
        if not in_use or in_use == building:
            chosen[file] = building
        elif notes.digests.get(origin_of(file)) == _digest(file):
            chosen[copy] = in_use
            folder.warnings.append(
                f"{file}: is older than {copy}, which stays in use. Work from that one, or copy this one over it"
            )
        elif origin_of(file) not in notes.origins and _is_another(building, in_use):
            raise HingewatchError(
                f"{file}: has the id {building.id!r} of {in_use.name!r}, but another structure or number of storeys."
                f" Give it an `id` of its own. If it is that building, corrected, copy it over {copy} and give that"
            )
        else:
            chosen[file] = building
    return chosen


def install(folder: Folder, file: Path, building: Building) -> None:
    copy = folder.building_file(building.id)
    notes = folder.notes()
    origin = origin_of(file)
    if copy.exists() and _digest(copy) not in (_digest(file), notes.digests.get(origin)):
        kept = folder / f"replaced/{building.id}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.toml"
        folder.write(kept, read_bytes(copy))
        if changed := _changed_keys(_in_use(folder, building.id), building):
            folder.warnings.append(f"{file}: changes {changed} of {building.id}. The file in use so far is now {kept}")
    folder.write(copy, read_bytes(file))
    folder.note(origins=notes.origins | {origin: building.id}, digests=notes.digests | {origin: _digest(file)})


def _in_use(folder: Folder, building_id: str) -> Building | None:
    with suppress(HingewatchError):
        if (building := load_building(folder.building_file(building_id))).id == building_id:
            return building
    return None


def _is_another(one: Building, other: Building) -> bool:
    return (one.structure, len(one.storeys)) != (other.structure, len(other.storeys))


def _changed_keys(old: Building | None, new: Building) -> str:
    return ", ".join(f"`{key}`" for key, value in new if old and value != getattr(old, key))


def _digest(file: Path) -> str:
    return hashlib.sha256(read_bytes(file)).hexdigest()
