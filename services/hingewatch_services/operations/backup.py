"""Backups: a tar file of the waveforms, the hub's files, and a SQLite copy of the database, whichever kind that is."""

import io
import json
import os
import re
import shutil
import tarfile
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import sqlalchemy as sql
from pydantic import BaseModel, SecretStr, ValidationError

from hingewatch import HingewatchError
from hingewatch_edge.version import VERSION
from hingewatch_services.operations.hub_files import HubFiles
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.operations.provisioning.server_files import note_place
from hingewatch_services.server.roster import RETIRED
from hingewatch_services.server.settings import load_server_file
from hingewatch_services.server.store.database import DATABASE_FILE, open_database, reading
from hingewatch_services.server.store.folder import DRILLS, SERVER_ID, SETTLED, WAVEFORMS, claimed, make_private
from hingewatch_services.server.store.tables import PASSING, schema

_HUB, _ABOUT = "provision", "about.json"
_TOLD = "told"
"""Which maintenance alerts have gone out."""
_MEMBER = re.compile(
    "|".join(map(re.escape, (DATABASE_FILE, _ABOUT, RETIRED)))
    + rf"|({WAVEFORMS}|{DRILLS}|{_TOLD})(/\w[\w.-]*)+|{_HUB}(/[^./][^/]*)+"
)


class _About(BaseModel):
    version: str = "0.1"
    has_secrets: bool = False
    left_out: list[str] = ["the building files, the settings and the provision folder, which version 0.1 did not keep"]


@dataclass(frozen=True)
class Restored:
    files: int
    hub_files: Path | None
    """Where they now are, if the backup had any."""
    has_secrets: bool
    left_out: list[str]
    warnings: list[str]


def back_up(folder: Path, url: SecretStr | None, archive: Path, hub: HubFiles | None = None) -> int:
    """Safe while the server runs. Gives the number of files."""
    if not (folder / DATABASE_FILE).exists() and not (url and folder.is_dir()):
        raise HingewatchError(f"{folder}: holds no database; for PostgreSQL give --database or --config too")
    if archive.exists():
        raise HingewatchError(f"{archive}: exists already")
    with tempfile.TemporaryDirectory(dir=archive.parent) as scratch:
        # The notes of what is settled go first and the waveforms last, so neither can be ahead of the database.
        noting = (*folder.glob(f"{WAVEFORMS}/*/{SETTLED}"), *folder.glob(f"{_TOLD}/*"))
        notes = list(_as_they_are(folder, noting))
        _copy(open_database(folder, url), open_database(Path(scratch)))
        draft = Path(scratch) / "backup"
        with tarfile.open(draft, "w") as tar:
            tar.add(Path(scratch) / DATABASE_FILE, DATABASE_FILE)
            waveforms = sorted(path for part in (WAVEFORMS, DRILLS) for path in folder.glob(f"{part}/**/*.mseed"))
            for name, content, changed in chain(_of_the_hub(hub), notes, _as_they_are(folder, waveforms)):
                member = tarfile.TarInfo(name)
                member.size, member.mtime, member.mode = len(content), changed, 0o600
                tar.addfile(member, io.BytesIO(content))
            count = len(tar.getmembers())
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        make_private(draft)
        draft.replace(archive)
    return count


def restore(archive: Path, folder: Path, url: SecretStr | None, provision: Path | None = None) -> Restored:
    """Into empty folders and an empty database only.

    With `provision` a hub is being rebuilt, so the database is by default the one that its settings name.
    """
    _require_empty(folder, but=folder / SERVER_ID)
    if provision:
        _require_empty(provision, but=folder)
        _require_writable(provision)
    hub = Folder(provision or folder / _HUB)
    with claimed(folder), tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        count = _unpack(archive, scratch)
        about = _about(archive, scratch / _ABOUT)
        unpacked = Folder(scratch / _HUB)
        named = load_server_file(unpacked.settings).database if unpacked.settings.exists() else None
        url = url or (named if provision else None)
        _copy(open_database(scratch), open_database(folder, url))
        for part in (WAVEFORMS, DRILLS, _TOLD, RETIRED):
            if (scratch / part).exists():
                (scratch / part).rename(folder / part)
        for path in sorted(path for path in unpacked.path.rglob("*") if path.is_file()):
            hub.write(hub.path / path.relative_to(unpacked.path), path.read_bytes())
        note_place(hub)
    if named != url and hub.settings.exists():
        hub.warnings.append(f"{hub.settings}: its `database` is not the one that was filled; mend it before you serve")
    return Restored(count, hub.path if hub.written else None, about.has_secrets, about.left_out, hub.warnings)


def _require_empty(folder: Path, but: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(path.resolve() != but.resolve() for path in folder.iterdir())):
        raise HingewatchError(f"{folder}: is not empty; restore into a new folder")


def _require_writable(folder: Path) -> None:
    """Found out later, it would leave a filled database, into which no second try can restore."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise HingewatchError(f"{folder}: cannot be written: {error.strerror}") from None


def _as_they_are(folder: Path, paths: Iterable[Path]) -> Iterator[tuple[str, bytes, float]]:
    for path in paths:
        with suppress(FileNotFoundError):  # it expired just now
            yield path.relative_to(folder).as_posix(), path.read_bytes(), path.stat().st_mtime


def _of_the_hub(hub: HubFiles | None) -> Iterator[tuple[str, bytes, float]]:
    if hub:
        about = _About(version=VERSION, has_secrets=hub.has_secrets, left_out=hub.left_out)
        yield _ABOUT, about.model_dump_json(indent=2).encode(), time.time()
        yield RETIRED, json.dumps(hub.retired).encode(), time.time()
        yield from ((f"{_HUB}/{name}", content, time.time()) for name, content in hub.files.items())


def _about(archive: Path, file: Path) -> _About:
    try:
        return _About.model_validate_json(file.read_bytes()) if file.exists() else _About()
    except ValidationError:
        raise HingewatchError(f"{archive}: its {_ABOUT} is damaged") from None


def _unpack(archive: Path, folder: Path) -> int:
    try:
        if not tarfile.is_tarfile(archive):
            raise HingewatchError(f"{archive}: is no tar file, so it is not a backup that `hingewatch backup` made")
        with tarfile.open(archive) as tar:
            members = [member for member in tar.getmembers() if not member.isdir()]
            are_ours = all(member.isfile() and _MEMBER.fullmatch(member.name) for member in members)
            if not are_ours or DATABASE_FILE not in tar.getnames():
                raise HingewatchError(f"{archive}: is not a backup that `hingewatch backup` made")
            for member in members:
                (path := folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    shutil.copyfileobj(tar.extractfile(member) or io.BytesIO(), file)
                os.utime(path, (member.mtime, member.mtime))  # quiet data expire by it
            return len(members)
    except (tarfile.TarError, OSError, EOFError) as error:
        raise HingewatchError(f"{archive}: cannot be restored: {error}") from error


def _copy(source: sql.Engine, target: sql.Engine) -> None:
    """All tables as of one moment."""
    with reading(source) as old, target.begin() as new:
        if source.name == "postgresql":
            old.execution_options(isolation_level="REPEATABLE READ")
        for table in (table for table in schema.sorted_tables if table not in PASSING):
            if new.execute(table.select().limit(1)).first():
                raise HingewatchError("the database is not empty; restore into a new one")
            has_files = any(isinstance(column.type, sql.LargeBinary) for column in table.c)
            at_once = 10 if has_files else 200  # photos would fill a small hub's memory
            for rows in old.execute(table.select().execution_options(yield_per=at_once)).mappings().partitions():
                new.execute(table.insert(), [dict(row) for row in rows])
            if target.name == "postgresql" and "id" in table.c:
                sequence = sql.func.pg_get_serial_sequence(table.name, "id")
                new.execute(sql.select(sql.func.setval(sequence, sql.func.max(table.c.id))))
    source.dispose()
    target.dispose()
