"""A monthly report, as the API gives it. The mail, the page and the PDF are all worded from it."""

from datetime import datetime

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from hingewatch.ambient.over_time.trend import TrendSummary, UsualBand
from hingewatch.basics.findings import Finding, Verdict
from hingewatch.verdict.advice import Guidance
from hingewatch_services.server.alerts.delivery_counts import ChannelOutcome
from hingewatch_services.server.ingest.sensors import Watched
from hingewatch_services.server.learning.trend import Note
from hingewatch_services.server.ledger.unwatched import Spell


class Watching(BaseModel):
    hours: float = Field(description="In which two floors or more recorded.")
    of_hours: float = Field(description="From `since` to `until`.")
    gaps: int
    longest_gaps: list[Spell] = Field(description="Up to five, longest first.")

    @property
    def lost_hours(self) -> float:
        return self.of_hours - self.hours


class SensorTrouble(BaseModel):
    problem: str
    hours: float
    last_seen: datetime
    is_standing: bool = Field(description="Whether it was still there when the server last looked in the month.")


class SensorMonth(BaseModel):
    channel: str
    floor: int
    direction: str
    heard: float | None = Field(description="The share of the time that has its samples. None if nobody kept count.")
    missed_hours: float = Field(description="How much less it has than the building was watched.")
    noise_ug_per_root_hz: float | None = Field(description="The median of the hourly readings.")
    level_deg: float | None = Field(description="Likewise, with the sensor's own bias. None for a vertical sensor.")
    noise_growth: float | None = Field(description="The last quarter of the readings over the first.")
    level_change_deg: float | None = Field(description="From the first quarter of the readings to the last.")
    troubles: list[SensorTrouble]


class Earthquake(BaseModel):
    id: int | None = Field(description="None while the database has not taken it.")
    shaking_start: datetime
    verdict: Verdict
    jma_class: str | None
    peak_drift_mm: float | None


class MonthsTrend(TrendSummary):
    usual: list[UsualBand]
    notes: list[Note] = Field(description="The month's lasting steps that nothing explains.")


class Task(BaseModel):
    """Something that needs doing."""

    code: str
    values: dict[str, str | int | float] = {}
    finding: Finding | None = Field(default=None, description="What an assessment found, if that is the reason.")
    step: Note | None = Field(default=None, description="Or what the trend showed.")
    guidance: SkipJsonSchema[Guidance | None] = Field(default=None, exclude=True)
    text: str = ""


class MonthlyReport(BaseModel):
    id: str
    name: str
    month: str
    time_zone: str
    is_over: bool
    since: datetime = Field(description="The month's start, or when the building was first watched.")
    until: datetime = Field(description="The month's end, or now.")
    made: datetime
    headline: str = ""
    to_do: list[Task] = []
    verdict: Verdict = Field(description="The building's when the report was `made`, as are `advice` and `watched`.")
    advice: str
    watched: Watched
    watching: Watching
    sensors: list[SensorMonth]
    earthquake_count: int = Field(description="Without drills, and those that were dismissed or retracted.")
    earthquakes: list[Earthquake] = Field(description="The twenty gravest, oldest first.")
    drills: int
    trend: MonthsTrend
    channels: list[ChannelOutcome]
