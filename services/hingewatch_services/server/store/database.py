"""Opening the database, and bringing it up to this version."""

import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from pydantic import SecretStr
from sqlalchemy.exc import ArgumentError, DBAPIError

from hingewatch import HingewatchError
from hingewatch_services.server.store.folder import make_private, prepare

DATABASE_FILE = "hingewatch.db"
_LOCK = 0x48696E6765
_LOCK_WAIT_S = 4
_MIGRATIONS = Path(__file__).with_name("migrations")


class LaterVersionError(HingewatchError):
    """Nothing may be read from such a database, or written to it."""


def open_database(folder: Path, url: SecretStr | None = None) -> sql.Engine:
    """For a command, which may as well stop if the database does not answer."""
    engine = engine_for(folder, url)
    try:
        migrate(engine)
    except DBAPIError as error:
        raise HingewatchError(f"{_name(engine)} cannot be opened: {error.orig}") from None
    return engine


def engine_for(folder: Path, url: SecretStr | None) -> sql.Engine:
    """SQLite in the data folder, unless a URL names another. Nothing is asked of it yet."""
    prepare(folder)
    engine = _engine(url.get_secret_value() if url else sql.URL.create("sqlite", database=str(folder / DATABASE_FILE)))
    if file := sqlite_file(engine):
        for ending in ("", "-wal", "-shm"):
            make_private(Path(f"{file}{ending}"))
    return engine


def migrate(engine: sql.Engine) -> None:
    """Raises DBAPIError, and may then be called again."""
    config = Config()
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    try:
        with engine.begin() as connection:
            take_turn(connection)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise LaterVersionError(f"{_name(engine)} is from a later version of Hingewatch: {error}") from None


def sqlite_file(engine: sql.Engine) -> Path | None:
    name = engine.url.database
    return Path(name) if engine.name == "sqlite" and name and name != ":memory:" else None


def without_writing(engine: sql.Engine) -> sql.Engine | None:
    """A way to read SQLite of this version where the disk has no room for the index that its readers share.

    Raises DBAPIError or OSError.
    """
    if not (file := sqlite_file(engine)) or not file.is_file():
        return None

    def connect() -> sqlite3.Connection:
        log = Path(f"{file}-wal")
        if not log.exists() or not log.stat().st_size:
            return sqlite3.connect(f"{file.resolve().as_uri()}?immutable=1", uri=True)
        # The latest transactions are in the log, which `immutable` would pass over. A sole user indexes it in memory.
        connection = sqlite3.connect(file, timeout=_LOCK_WAIT_S)
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        return connection

    reader = sql.create_engine("sqlite://", creator=connect, poolclass=sql.NullPool, hide_parameters=True)
    with reader.connect() as connection:
        version = MigrationContext.configure(connection).get_current_revision()
    return reader if version == ScriptDirectory(_MIGRATIONS).get_current_head() else None


def answers(engine: sql.Engine) -> bool:
    with suppress(DBAPIError), reading(engine):
        return True
    return False


def require_answer(url: SecretStr) -> None:
    """Without changing anything."""
    try:
        (engine := _engine(url.get_secret_value())).connect().close()
    except DBAPIError as error:
        raise HingewatchError(f"{_name(engine)} cannot be opened: {error.orig}") from None


def _name(engine: sql.Engine) -> str:
    return f"the database {engine.url.set(query={}).render_as_string(hide_password=True)}"


def _engine(given: str | sql.URL) -> sql.Engine:
    expected = "the database's URL should be postgresql://user:password@host/name or sqlite:///path"
    try:
        url = sql.make_url(given)
    except (ArgumentError, ValueError):
        raise HingewatchError(expected) from None
    if url.get_backend_name() == "sqlite":
        options = {"timeout": _LOCK_WAIT_S, "isolation_level": None}
        try:
            engine = sql.create_engine(url, connect_args=options, hide_parameters=True)
        except (ArgumentError, ValueError):
            raise HingewatchError(expected) from None
        sql.event.listen(engine, "do_connect", lambda *_: _create_private(sqlite_file(engine)))
        sql.event.listen(engine, "connect", _make_durable)
        sql.event.listen(engine, "begin", _begin)
        return engine
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise HingewatchError(expected)
    try:
        return sql.create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            hide_parameters=True,
            connect_args={"connect_timeout": 3, "tcp_user_timeout": 5000},
        )
    except (ArgumentError, ValueError):
        raise HingewatchError(expected) from None
    except ImportError as error:
        raise HingewatchError("PostgreSQL needs its driver: install Hingewatch as '.[postgres]'") from error


def _create_private(file: Path | None) -> None:
    """SQLite would make it readable by all. It gives the -wal and -shm files the database's own permissions."""
    if file:
        with suppress(OSError):  # it is there, or SQLite will say what is wrong
            file.touch(0o600, exist_ok=False)


def _make_durable(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")


def _begin(connection: sql.Connection) -> None:
    """Python's driver would leave migrations outside the transaction, and a late write lock fails without waiting."""
    connection.exec_driver_sql("BEGIN" if connection.get_execution_options().get("reading") else "BEGIN IMMEDIATE")


def take_turn(connection: sql.Connection) -> None:
    """Servers that start together wait for each other's transactions. SQLite has them do so anyway."""
    if connection.engine.name == "postgresql":
        connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_LOCK)))


def put_row(
    connection: sql.Connection, table: sql.Table, key: Mapping[str, object], values: Mapping[str, object]
) -> None:
    """Updates the row with that key, or inserts it."""
    if not connection.execute(table.update().filter_by(**key).values(values)).rowcount:
        connection.execute(table.insert().values({**key, **values}))


def reading(engine: sql.Engine) -> sql.Connection:
    """A connection that holds up no writer."""
    return engine.connect().execution_options(reading=True)
