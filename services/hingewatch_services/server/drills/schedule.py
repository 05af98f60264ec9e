"""When a building's drills are held. Times here are the building's own, with no zone."""

import calendar
from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator

Practised = Literal["red", "yellow", "green"]
LATEST_START = timedelta(minutes=30)
"""After its time. People have been told when to expect a drill, and a later one would frighten them."""
PUT_OFF_BY = timedelta(weeks=1)
"""To the same weekday and hour, which were chosen because people are there."""


class Schedule(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    first: date = Field(ge=date(2000, 1, 1), le=date(2200, 1, 1), description="The day of the first drill.")
    at: time = Field(description="The time of day, in the building's zone.")
    every_months: int = Field(ge=1, le=12)
    same: Literal["weekday", "date"] = Field(
        "weekday", description="What later drills share with the first: being the second Tuesday, say, or the 12th."
    )
    practised: Practised = "red"

    @field_validator("at")
    @classmethod
    def _is_local_minute(cls, at: time) -> time:
        if at.tzinfo or at.second or at.microsecond:
            raise ValueError("expected hours and minutes in the building's own zone, such as 10:30")
        return at

    @property
    def week(self) -> int:
        """Of its month. A fifth Tuesday stands for the last."""
        return (self.first.day + 6) // 7

    def latest(self, now: datetime) -> datetime | None:
        return max((occasion for occasion in self._around(now) if occasion <= now), default=None)

    def next(self, now: datetime) -> datetime:
        return min(occasion for occasion in self._around(now) if occasion > now)

    def _around(self, now: datetime) -> list[datetime]:
        months = 12 * (now.year - self.first.year) + now.month - self.first.month
        count = max(0, months // self.every_months)
        return [self._occasion(number) for number in range(max(0, count - 1), count + 2)]

    def _occasion(self, number: int) -> datetime:
        years, month = divmod(self.first.month - 1 + number * self.every_months, 12)
        year, month = self.first.year + years, month + 1
        days = [date(year, month, day + 1) for day in range(calendar.monthrange(year, month)[1])]
        wanted = self.first.day
        if self.same == "weekday":
            days, wanted = [day for day in days if day.weekday() == self.first.weekday()], self.week
        return datetime.combine(days[min(wanted, len(days)) - 1], self.at)


def on_the_wall(moment: float, time_zone: str) -> datetime:
    """What the building's clocks show."""
    return datetime.fromtimestamp(moment, ZoneInfo(time_zone)).replace(tzinfo=None)


def moment_of(occasion: datetime, time_zone: str) -> float:
    """A time that summer time leaves out comes an hour later, and one that comes twice is the first."""
    return occasion.replace(tzinfo=ZoneInfo(time_zone)).timestamp()
