"""A note in the data folder of how a building's history last stood, for when the database cannot say."""

from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict

from hingewatch import Condition
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.folder import write_whole


class Memo(BaseModel):
    model_config = ConfigDict(frozen=True)

    condition: Condition = Condition()
    spans: frozenset[Span] = frozenset()
    """Of the events that had their final verdict, whether or not they count."""
    entries: int = 0
    decision: Entry | None = None
    """The latest on occupancy, so that a closed building stays closed."""

    @classmethod
    def read(cls, path: Path) -> Self:
        with suppress(OSError, ValueError):
            return cls.model_validate_json(path.read_bytes())
        return cls()

    def write(self, path: Path) -> None:
        write_whole(path, self.model_dump_json().encode())
