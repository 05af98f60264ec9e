"""The links under which a building's lobby display is shown. Only the hash of a link's key is kept."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sql
from sqlalchemy import Column, Double, String, Table, Text

from hingewatch import HingewatchError
from hingewatch.basics.catalogue import Language
from hingewatch_services.server.store.database import reading, take_turn
from hingewatch_services.server.store.keys import hash_of, typable_key
from hingewatch_services.server.store.mirror import Mirror
from hingewatch_services.server.store.tables import schema

MOST_OF_A_BUILDING, LONGEST_NAME = 50, 80

displays = Table(
    "displays",
    schema,
    Column("key_sha256", String(64), primary_key=True),
    Column("building", String(128), nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("language", String(8)),
    Column("created", Double, nullable=False),
    Column("created_by", Text, nullable=False),
)


@dataclass(frozen=True)
class Display:
    key_sha256: str
    building: str
    name: str
    language: Language | None
    """None is all of them together."""
    created: float
    created_by: str

    @property
    def id(self) -> str:
        """Never that of an earlier link, so withdrawing twice cannot hit a newer one."""
        return self.key_sha256[:16]


class Displays:
    """As of the last `refresh`, or of the mirror until the database answers. A link is no account."""

    def __init__(self, engine: sql.Engine, data_folder: Path | None = None) -> None:
        self._engine, self._mirror = engine, Mirror(data_folder, "displays.json", dict[str, Display])
        self._by_hash = self._mirror.read()
        self._refreshing = threading.Lock()
        """Without it an older reading could overtake a newer one, and bring a withdrawn link back."""

    @property
    def are_known(self) -> bool:
        return self._by_hash is not None

    def opened_by(self, key: str) -> Display | None:
        return (self._by_hash or {}).get(hash_of(key))

    def of(self, building_id: str) -> list[Display]:
        """Oldest first."""
        return [display for display in (self._by_hash or {}).values() if display.building == building_id]

    def add(self, building_id: str, name: str, language: Language | None, who: str) -> tuple[Display, str]:
        """With its key, which is not kept."""
        name = " ".join(name.split())
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            raise HingewatchError(f"name: expected 1 to {LONGEST_NAME} printable characters")
        key = typable_key(groups=4)
        display = Display(hash_of(key), building_id, name, language, time.time(), who)
        with self._engine.begin() as connection:
            take_turn(connection)
            count = sql.select(sql.func.count()).where(displays.c.building == building_id)
            if connection.execute(count).scalar_one() >= MOST_OF_A_BUILDING:
                raise HingewatchError(f"a building may have {MOST_OF_A_BUILDING} display links; withdraw one first")
            connection.execute(displays.insert().values(vars(display)))
        self.refresh()
        return display, key

    def withdraw(self, building_id: str, display_id: str) -> bool:
        """Whether the building had it."""
        is_meant = displays.c.building == building_id, sql.func.substr(displays.c.key_sha256, 1, 16) == display_id
        with self._engine.begin() as connection:
            was_there = bool(connection.execute(displays.delete().where(*is_meant)).rowcount)
        self.refresh()
        return was_there

    def refresh(self) -> None:
        with self._refreshing:
            with reading(self._engine) as connection:
                if not sql.inspect(connection).has_table(displays.name):  # it could not be migrated yet
                    return
                rows = connection.execute(displays.select().order_by(*displays.c["created", "key_sha256"])).mappings()
                self._by_hash = {row["key_sha256"]: Display(**row) for row in rows}
            self._mirror.write(self._by_hash)
