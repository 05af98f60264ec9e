"""The buildings that a server is given, as their files come, change and go. A bad edit keeps the last good version."""

import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from hingewatch import Building, HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import toml_text
from hingewatch.building.loading import parse_building, warn_of_slips
from hingewatch_services.server.ingest.buildings import live_building
from hingewatch_services.server.store.folder import MEMOS, WAVEFORMS
from hingewatch_services.server.store.mirror import Mirror

RETIRED = "retired.json"


class StoredFile(NamedTuple):
    id: str
    building: str
    """As JSON. It serves only where the text is missing, or no longer loads."""
    text: str | None = None


class _Version(NamedTuple):
    building: Building
    text: str | None


class _Listing(NamedTuple):
    texts: dict[Path, str]
    faults: dict[Path, str]


@dataclass(frozen=True)
class Roster:
    buildings: Sequence[Building]
    faults: Mapping[Path, str] = field(default_factory=dict)
    """By file or folder, why it is not used as it stands."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """By id, each building's file as it was read, with its comments."""
    retired: frozenset[str] = frozenset()
    """The ids that it has had, and has no longer."""

    @property
    def known_ids(self) -> list[str] | None:
        """Those that settings may name. With a bad file, nobody can tell."""
        return None if self.faults else [*(building.id for building in self.buildings), *self.retired]


class RosterFiles:
    """Files, and folders of them."""

    def __init__(self, paths: Iterable[Path], data: Path, *, is_shared: bool = False) -> None:
        """Raises HingewatchError if it has nothing to watch, and never had. Shared histories may lie elsewhere."""
        self._paths, self._data, self._is_shared = list(paths), data, is_shared
        self._stored, self._stored_retired = _mirror(data), _retired_mirror(data)
        self._parsed: dict[str, Building] = {}
        """By text, since parsing a thousand files takes seconds."""
        self._listing = self._taken = self._list()
        self._good: dict[str, _Version] = {}
        """By file, the last good version."""
        for key, stored in (self._stored.read() or {}).items():
            if version := self._revived(stored):
                self._good[key] = version
        self.roster = Roster([], retired=frozenset(self._stored_retired.read() or ()))
        self._take_up(self._listing)
        if not self.roster.buildings and (self.roster.faults or not self.roster.retired):
            empty = (f"{path}: holds no building file" for path in self._paths if path not in self.roster.faults)
            raise HingewatchError("\n".join(self.roster.faults.values() or empty))

    def look_again(self) -> None:
        """A change counts once two looks agree, so that a file which is being written or replaced is never taken."""
        earlier, self._listing = self._listing, self._list()
        if self._listing == earlier and self._listing != self._taken:
            self._taken = self._listing
            self._take_up(self._listing)

    def remember(self) -> None:
        """For the next start. On a full disk it does nothing, and is to be called again."""
        self._stored_retired.write(sorted(self.roster.retired))
        self._stored.write(self._to_store)

    def _list(self) -> _Listing:
        listing, files = _Listing({}, {}), dict[str, Path]()
        for path in self._paths:
            try:
                files |= {_key(file): file for file in _files_in(path)}
            except HingewatchError as error:
                listing.faults[path] = str(error)
        for file in files.values():
            try:
                listing.texts[file] = toml_text(read_bytes(file), str(file))
            except Exception as error:
                listing.faults[file] = _fault(file, error)
        return listing

    def _take_up(self, listing: _Listing) -> None:
        read, faults = dict[Path, _Version](), dict(listing.faults)
        for file, text in listing.texts.items():
            try:
                read[file] = _Version(self._parse(text, str(file)), text)
            except Exception as error:  # whatever one file holds, the others are watched
                faults[file] = _fault(file, error)
        earlier = self._following_moved_files(read, listing)
        faults |= _renamings(read, earlier, self._has_history)
        faults |= _twins({file: one for file, one in read.items() if file not in faults}, earlier)
        good = {_key(file): version for file, version in read.items() if file not in faults}
        for path in faults:
            taken = {version.building.id.lower() for version in good.values()}
            its_own = {key: one for key, one in earlier.items() if _key(path) in (key, str(Path(key).parent))}
            if kept := {key: one for key, one in its_own.items() if one.building.id.lower() not in taken}:
                good |= kept
                faults[path] += ". The last good version stays in use"
        had = self.roster.retired | {version.building.id for version in self._good.values()}
        self._good = good
        self._parsed = {one.text: one.building for one in good.values() if one.text}
        self._to_store = {key: StoredFile(b.id, b.model_dump_json(), text) for key, (b, text) in good.items()}
        self.roster = Roster(
            [version.building for version in good.values()],
            faults,
            {version.building.id: version.text for version in good.values() if version.text},
            had - {version.building.id for version in good.values()},
        )

    def _following_moved_files(self, read: Mapping[Path, _Version], listing: _Listing) -> dict[str, _Version]:
        """The last good versions. One whose file has gone goes to a new file that differs only in its `name`."""
        earlier = dict(self._good)
        present = {_key(path) for path in (*listing.texts, *listing.faults)}
        ids = {version.building.id for version in read.values()}
        gone = [key for key, version in earlier.items() if key not in present and version.building.id not in ids]
        for file, version in read.items():
            if _key(file) in earlier:
                continue
            for key in gone:
                if _differs_only_in_name(earlier[key], version):
                    earlier[_key(file)] = earlier.pop(key)
                    gone.remove(key)
                    break
        return earlier

    def _has_history(self, building_id: str) -> bool:
        traces = self._data / WAVEFORMS / building_id, self._data / MEMOS / f"{building_id}.json"
        return self._is_shared or any(trace.exists() for trace in traces)

    def _parse(self, text: str, source: str) -> Building:
        if text not in self._parsed:
            self._parsed[text] = live_building(parse_building(text, source))
            warn_of_slips(self._parsed[text], source)
        return self._parsed[text]

    def _revived(self, stored: StoredFile) -> _Version | None:
        if stored.text:
            with suppress(HingewatchError):
                return _Version(self._parse(stored.text, stored.id), stored.text)
        with suppress(ValidationError):
            return _Version(Building.model_validate_json(stored.building), None)
        return None


def remembered_ids(data: Path) -> set[str] | None:
    """Of the buildings that the folder's server last had. None if no server has said."""
    stored = _mirror(data).read()
    return None if stored is None else {one.id for one in stored.values()}


def remembered_files(data: Path) -> dict[Path, StoredFile]:
    """As the folder's server last read them."""
    return {Path(key): stored for key, stored in (_mirror(data).read() or {}).items()}


def remembered_retired(data: Path) -> list[str]:
    return _retired_mirror(data).read() or []


def remembered_building(data: Path, building_id: str) -> Building | None:
    for stored in remembered_files(data).values():
        if stored.id == building_id:
            with suppress(ValidationError):
                return Building.model_validate_json(stored.building)
    return None


def files_in(path: Path) -> list[Path]:
    """A folder stands for the TOML files in it."""
    if not (files := _files_in(path)):
        raise HingewatchError(f"{path}: holds no building file")
    return files


def _files_in(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        return sorted(file for file in path.iterdir() if file.match("[!.]*.[tT][oO][mM][lL]"))
    except OSError as error:
        raise HingewatchError(f"{path}: cannot be read: {error.strerror}") from error


def _fault(file: Path, error: Exception) -> str:
    why = str(error) if isinstance(error, HingewatchError) else f"cannot be understood ({type(error).__name__})"
    return why if why.startswith(str(file)) else f"{file}: {why}"


def _differs_only_in_name(old: _Version, new: _Version) -> bool:
    """An `id` that was written out differs on purpose."""
    if new.text is None or "id" in tomllib.loads(new.text):
        return False
    return old.building.model_dump(exclude={"id", "name"}) == new.building.model_dump(exclude={"id", "name"})


def _renamings(
    read: Mapping[Path, _Version], earlier: Mapping[str, _Version], has_history: Callable[[str], bool]
) -> dict[Path, str]:
    """Under a new id a damaged building would be green, and its nodes would not be heard."""
    ids = {version.building.id for version in read.values()}
    faults = {}
    for file, version in read.items():
        old, new = earlier.get(_key(file), version).building.id, version.building.id
        if old not in ids and has_history(old):
            faults[file] = (
                f"{file}: the id {new!r} would start a new history. To keep that of {old!r}, put the line"
                f' id = "{old}" first. If it is another building, give it a file name and an `id` of its own'
            )
    return faults


def _twins(read: Mapping[Path, _Version], earlier: Mapping[str, _Version]) -> dict[Path, str]:
    def right_to_its_id(file: Path) -> tuple[bool, bool]:
        """A file that was copied and not yet edited must not displace the original."""
        name = read[file].building.id
        return _key(file) in earlier and earlier[_key(file)].building.id == name, file.stem == name

    holders, faults = dict[str, Path](), {}
    for file in sorted(read, key=right_to_its_id, reverse=True):
        name = read[file].building.id
        if (holder := holders.setdefault(name.lower(), file)) != file:
            faults[file] = f"{file}: two buildings have the id {name!r}, this and {holder}; give each its own `id`"
    return faults


def _key(path: Path) -> str:
    """A file's name need not be valid text."""
    return str(path.absolute()).encode(errors="replace").decode()


def _mirror(data: Path) -> Mirror[dict[str, StoredFile]]:
    return Mirror(data, "buildings.json", dict[str, StoredFile])


def _retired_mirror(data: Path) -> Mirror[list[str]]:
    return Mirror(data, RETIRED, list[str])
