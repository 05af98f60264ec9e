"""An alert on its way. Memory holds the truth about it, and the database follows."""

import time
from dataclasses import dataclass, field

from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.store.writes import RowId

LONGEST_PAUSE_S = 60
GIVE_UP_AFTER_S = 7 * 86400


@dataclass(eq=False)
class Posted:
    notice: Notice
    row: RowId = field(default_factory=RowId)
    remind_at: float | None = None
    """On the monotonic clock, while it is a red that awaits its acknowledgement."""

    def is_up_to(self, alert_id: int | None) -> bool:
        """One that is not stored yet is later than any that has an id."""
        return alert_id is None or (self.row.value is not None and self.row.value <= alert_id)


@dataclass(eq=False)
class Delivery:
    """Of one alert to one channel."""

    posted: Posted
    channel_key: str
    is_reminder: bool = False
    is_gathered: bool = False
    attempts: int = 0
    row: RowId = field(default_factory=RowId)
    is_waiting: bool = True
    delivered: float | None = None
    """The date."""
    due: float = field(init=False)
    give_up_at: float = field(init=False)
    is_being_noted: bool = False
    """A write waits in the queue, and will store it as it is by then."""

    def __post_init__(self) -> None:
        self.due = time.monotonic()
        # After a restart only the attempts tell how long it has been tried; the wall clock may have been set.
        self.give_up_at = self.due + GIVE_UP_AFTER_S - self.attempts * LONGEST_PAUSE_S

    @property
    def notice(self) -> Notice:
        return self.posted.notice
