"""Backups: a tar file of the waveforms and a SQLite copy of the database, whichever kind that is."""

import io
import os
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

import sqlalchemy as sql
from pydantic import SecretStr

from hingewatch import HingewatchError
from hingewatch_services.server.store.database import DATABASE_FILE, open_database, reading
from hingewatch_services.server.store.folder import DRILLS, SERVER_ID, SETTLED, WAVEFORMS, claimed, make_private
from hingewatch_services.server.store.tables import PASSING, schema

_MEMBER = re.compile(rf"{re.escape(DATABASE_FILE)}|({WAVEFORMS}|{DRILLS})(/\w[\w.-]*)+")


def back_up(folder: Path, url: SecretStr | None, archive: Path) -> int:
    """Safe while the server runs. Gives the number of files."""
    if not (folder / DATABASE_FILE).exists() and not (url and folder.is_dir()):
        raise HingewatchError(f"{folder}: holds no database; for PostgreSQL give --database or --config too")
    if archive.exists():
        raise HingewatchError(f"{archive}: exists already")
    with tempfile.TemporaryDirectory(dir=archive.parent) as scratch:
        # The notes of what is settled go first and the waveforms last, so neither can be ahead of the database.
        notes = [(path, path.read_bytes()) for path in folder.glob(f"{WAVEFORMS}/*/{SETTLED}")]
        _copy(open_database(folder, url), open_database(Path(scratch)))
        with tarfile.open(draft := Path(scratch) / "backup", "w") as tar:
            tar.add(Path(scratch) / DATABASE_FILE, DATABASE_FILE)
            for path, content in notes:
                _add(tar, folder, path, content)
            for path in sorted(path for part in (WAVEFORMS, DRILLS) for path in folder.glob(f"{part}/**/*.mseed")):
                try:
                    _add(tar, folder, path, path.read_bytes())
                except FileNotFoundError:  # quiet data that expired just now
                    continue
            count = len(tar.getmembers())
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        make_private(draft)
        draft.replace(archive)
    return count


def restore(archive: Path, folder: Path, url: SecretStr | None) -> int:
    """Into an empty folder and an empty database only."""
    if folder.exists() and (not folder.is_dir() or any(path.name != SERVER_ID for path in folder.iterdir())):
        raise HingewatchError(f"{folder}: is not empty; restore into a new folder")
    with claimed(folder), tempfile.TemporaryDirectory(dir=folder) as scratch:
        count = _unpack(archive, Path(scratch))
        _copy(open_database(Path(scratch)), open_database(folder, url))
        for part in (WAVEFORMS, DRILLS):
            if (Path(scratch) / part).exists():
                (Path(scratch) / part).rename(folder / part)
    return count


def _add(tar: tarfile.TarFile, folder: Path, path: Path, content: bytes) -> None:
    member = tarfile.TarInfo(path.relative_to(folder).as_posix())
    member.size, member.mtime = len(content), path.stat().st_mtime
    tar.addfile(member, io.BytesIO(content))


def _unpack(archive: Path, folder: Path) -> int:
    try:
        with tarfile.open(archive) as tar:
            members = [member for member in tar.getmembers() if not member.isdir()]
            if DATABASE_FILE not in tar.getnames() or not all(
                m.isfile() and _MEMBER.fullmatch(m.name) for m in members
            ):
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
            for rows in old.execute(table.select().execution_options(yield_per=200)).mappings().partitions():
                new.execute(table.insert(), [dict(row) for row in rows])
            if target.name == "postgresql" and "id" in table.c:
                sequence = sql.func.pg_get_serial_sequence(table.name, "id")
                new.execute(sql.select(sql.func.setval(sequence, sql.func.max(table.c.id))))
    source.dispose()
    target.dispose()
