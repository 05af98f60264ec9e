"""Which server watches which building, and the state that it last reported. For PostgreSQL only."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import insert

from hingewatch import Building, HingewatchError
from hingewatch_services.server.store.database import take_turn
from hingewatch_services.server.store.tables import servers, shares

GONE_AFTER_S = 15
# The database's clock, since the servers' own may differ.
_NOW = sql.cast(sql.extract("epoch", sql.func.clock_timestamp()), sql.Double)
# To either side, or a dead server would seem to run for as long as that clock was set back.
_RUNNING = sql.select(servers.c.server).where(sql.func.abs(servers.c.seen - _NOW) < GONE_AFTER_S)
_NEXT_CHANGE = shares.c.changed + 1
"""`changed` only has to differ from what it was. It begins at the time, so that a row made anew differs too."""


class TakenError(HingewatchError):
    """Two servers would both count the building's earthquakes."""


def end_if_abandoned(connection: sql.Connection) -> None:
    """Has PostgreSQL end this transaction if it goes idle, or a dead server's locks would keep a stand-in out."""
    limit = sql.func.set_config("idle_in_transaction_session_timeout", f"{GONE_AFTER_S}s", True)
    connection.execute(sql.select(limit))


def arrive(connection: sql.Connection, server: str, url: str) -> None:
    row = {"url": url, "seen": _NOW}
    connection.execute(insert(servers).values(server=server, **row).on_conflict_do_update(None, ["server"], set_=row))


def holders(connection: sql.Connection, server: str, buildings: Collection[str]) -> Sequence[Any]:
    """Those of them that another running server watches: `building`, its `url`, and whether it only `stands_in`.

    No server can take any until the transaction ends.
    """
    take_turn(connection)
    query = sql.select(*shares.c["building", "stands_in"], servers.c.url).join(
        servers, servers.c.server == shares.c.server
    )
    return connection.execute(query.where(_of_others(server), shares.c.building.in_(buildings))).all()


def take(connection: sql.Connection, server: str, buildings: Sequence[Building], *, stands_in: bool) -> None:
    enrol(connection, server, ((building, "") for building in buildings))
    taken = shares.update().where(shares.c.building.in_([building.id for building in buildings]))
    connection.execute(taken.values(stands_in=stands_in, wanted_by=None))


def ask_back(connection: sql.Connection, server: str, buildings: Collection[str]) -> None:
    connection.execute(shares.update().where(shares.c.building.in_(buildings)).values(wanted_by=server))


def asked_back(connection: sql.Connection, server: str) -> set[str]:
    """Those for which it stands in, and whose own server runs again."""
    asked = shares.c.server == server, shares.c.wanted_by.in_(_RUNNING)
    return set(connection.scalars(sql.select(shares.c.building).where(*asked)))


def held_by(connection: sql.Connection, server: str) -> set[str]:
    return set(connection.scalars(sql.select(shares.c.building).where(shares.c.server == server)))


def held_by_others(connection: sql.Connection, server: str, buildings: Collection[str]) -> set[str]:
    """Those of the buildings that another server has taken, even if it has given them up since."""
    taken = shares.c.building.in_(buildings), shares.c.server.is_distinct_from(server)
    return set(connection.scalars(sql.select(shares.c.building).where(*taken)))


def running(connection: sql.Connection) -> list[str]:
    return list(connection.scalars(_RUNNING))


def watched(connection: sql.Connection) -> set[str]:
    """By any running server."""
    return set(connection.scalars(sql.select(shares.c.building).where(shares.c.server.in_(_RUNNING))))


def forget(connection: sql.Connection, server: str, given_up: Collection[str], whole: Collection[str] | None) -> None:
    """Buildings that are no longer in the portfolio. `whole` is all that are, if this server knows them."""
    gone = shares.c.building.in_(given_up) if whole is None else shares.c.building.not_in(whole)
    connection.execute(shares.delete().where(gone, _of_others(server).is_not(sql.true())))


def release(connection: sql.Connection, buildings: Collection[str]) -> None:
    """They stay in the listing, with no server."""
    connection.execute(shares.update().where(shares.c.building.in_(buildings)).values(server=None))


def leave(connection: sql.Connection, server: str) -> None:
    connection.execute(servers.update().where(servers.c.server == server).values(seen=0))


def _of_others(server: str) -> sql.ColumnElement[bool]:
    return shares.c.server.in_(_RUNNING) & (shares.c.server != server)


def enrol(connection: sql.Connection, server: str | None, states: Iterable[tuple[Building, str]]) -> None:
    """With no status yet, a building keeps its last, or stays out of the listing."""
    for building, status in states:
        row = {"server": server, "status": status, "last_data": None}
        row |= {"building_file": building.model_dump_json(), "time_zone": building.time_zone}
        new = insert(shares).values(building=building.id, changed=_NOW, **row)
        again = {**row, "changed": _NEXT_CHANGE} if status else {"server": server}
        connection.execute(new.on_conflict_do_update(None, ["building"], set_=again))


def revise(connection: sql.Connection, server: str, building: Building) -> None:
    own = shares.update().where(shares.c.building == building.id, shares.c.server == server)
    connection.execute(own.values(building_file=building.model_dump_json(), time_zone=building.time_zone))


def report(
    connection: sql.Connection, server: str, statuses: Mapping[str, str], last_data: Mapping[str, float]
) -> None:
    connection.execute(servers.update().where(servers.c.server == server).values(seen=_NOW))
    own = shares.update().where(shares.c.building == sql.bindparam("id"), shares.c.server == server)
    if statuses:
        rows = [{"id": name, "status": text} for name, text in statuses.items()]
        connection.execute(own.values(changed=_NEXT_CHANGE), rows)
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
