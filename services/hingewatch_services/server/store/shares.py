"""Which server watches which building, and the state that it last reported. For PostgreSQL only."""

import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import DBAPIError

from hingewatch import Building, HingewatchError
from hingewatch_services.server.store.database import take_turn
from hingewatch_services.server.store.tables import servers, shares

GONE_AFTER_S = 15
# The database's clock, since the servers' own may differ.
_NOW = sql.cast(sql.extract("epoch", sql.func.clock_timestamp()), sql.Double)
_RUNNING = sql.select(servers.c.server).where(servers.c.seen > _NOW - GONE_AFTER_S)


@contextmanager
def holding(
    engine: sql.Engine, server: str, url: str, own: Sequence[Building], whole: Collection[str] | None
) -> Iterator[None]:
    """No other server may then watch `own`. `whole` is every building of the portfolio, if this server knows them."""
    if engine.name != "postgresql":
        yield
        return
    with engine.begin() as connection:
        _claim(connection, server, url, [building.id for building in own], whole)
        enrol(connection, server, ((building, "") for building in own))
    try:
        yield
    finally:
        with suppress(DBAPIError), engine.begin() as connection:
            connection.execute(servers.update().where(servers.c.server == server).values(seen=0))


def _claim(connection: sql.Connection, server: str, url: str, own: list[str], whole: Collection[str] | None) -> None:
    take_turn(connection)
    others = shares.c.server.in_(_RUNNING) & (shares.c.server != server)
    rival = sql.select(shares.c.building, servers.c.url).join(servers, servers.c.server == shares.c.server)
    if taken := connection.execute(rival.where(others, shares.c.building.in_(own))).first():
        raise HingewatchError(
            f"{taken.building}: the server at {taken.url} watches it already. Give each its own --share or buildings;"
            f" or stop that one, or wait {GONE_AFTER_S} s if it has died"
        )
    if whole is None:
        connection.execute(shares.delete().where(shares.c.server == server, shares.c.building.not_in(own)))
    else:
        connection.execute(shares.update().where(shares.c.server == server).values(server=None))
        connection.execute(shares.delete().where(shares.c.building.not_in(whole), others.is_not(sql.true())))
    row = {"url": url, "seen": _NOW}
    connection.execute(insert(servers).values(server=server, **row).on_conflict_do_update(None, ["server"], set_=row))


def enrol(connection: sql.Connection, server: str | None, states: Iterable[tuple[Building, str]]) -> None:
    """With no status yet, a building keeps its last, or stays out of the listing."""
    for building, status in states:
        row = {"server": server, "status": status, "changed": time.time(), "last_data": None}
        row |= {"building_file": building.model_dump_json(), "time_zone": building.time_zone}
        new = insert(shares).values(building=building.id, **row)
        connection.execute(new.on_conflict_do_update(None, ["building"], set_=row if status else {"server": server}))


def report(
    connection: sql.Connection, server: str, statuses: Mapping[str, str], last_data: Mapping[str, float]
) -> None:
    connection.execute(servers.update().where(servers.c.server == server).values(seen=_NOW))
    own = shares.update().where(shares.c.building == sql.bindparam("id"), shares.c.server == server)
    if statuses:
        connection.execute(
            own, [{"id": name, "status": text, "changed": time.time()} for name, text in statuses.items()]
        )
    if last_data:
        connection.execute(own, [{"id": name, "last_data": heard} for name, heard in last_data.items()])


def listing(connection: sql.Connection) -> Sequence[Any]:
    """Each building's `server`, `changed`, `last_data` and `time_zone`, and its server's `url` if that is running."""
    running = (servers.c.server == shares.c.server) & servers.c.server.in_(_RUNNING)
    columns = shares.c["building", "server", "changed", "last_data", "time_zone"]
    query = sql.select(*columns, servers.c.url).outerjoin(servers, running).where(shares.c.status != "")
    return connection.execute(query).all()


def known(connection: sql.Connection) -> set[str]:
    return set(connection.scalars(sql.select(shares.c.building)))


def statuses_of(connection: sql.Connection, buildings: Collection[str]) -> dict[str, str]:
    rows = connection.execute(sql.select(*shares.c["building", "status"]).where(shares.c.building.in_(buildings)))
    return {row.building: row.status for row in rows}


def building_of(connection: sql.Connection, building_id: str) -> Building:
    query = sql.select(shares.c.building_file).where(shares.c.building == building_id)
    return Building.model_validate_json(connection.execute(query).scalar_one())
