"""Opening the database, and bringing it up to this version."""

from pathlib import Path
from typing import Any

import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from pydantic import SecretStr
from sqlalchemy.exc import ArgumentError, DBAPIError

from hingewatch import HingewatchError
from hingewatch_services.server.store.folder import preparing

DATABASE_FILE = "hingewatch.db"
_LOCK = 0x48696E6765


def open_database(folder: Path, url: SecretStr | None = None) -> sql.Engine:
    """SQLite in the data folder, unless a URL names another."""
    with preparing(folder):
        own = sql.URL.create("sqlite", database=str(folder / DATABASE_FILE))
    engine = _engine(url.get_secret_value() if url else own)
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    try:
        with engine.begin() as connection:
            take_turn(connection)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except DBAPIError as error:
        raise HingewatchError(f"{_name(engine)} cannot be opened: {error.orig}") from None
    except CommandError as error:
        raise HingewatchError(f"{_name(engine)} is from a later version of Hingewatch: {error}") from None
    return engine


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
        engine = sql.create_engine(url, connect_args={"timeout": 4, "isolation_level": None}, hide_parameters=True)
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
    except ImportError as error:
        raise HingewatchError("PostgreSQL needs its driver: install Hingewatch as '.[postgres]'") from error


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


def reading(engine: sql.Engine) -> sql.Connection:
    """A connection that holds up no writer."""
    return engine.connect().execution_options(reading=True)
