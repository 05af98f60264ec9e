"""Each sensor's month, from the logbook and the hourly readings."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from hingewatch import Building
from hingewatch.ambient.over_time.trend import FEWEST_FOR_USUAL, Series, degrees_off_level
from hingewatch.ambient.results import QuietReading, SensorLevel
from hingewatch.basics.times import utc_time
from hingewatch_services.server.monthly.figures import SensorMonth, SensorTrouble
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.store.months import MonthTally
from hingewatch_services.server.store.stretches import Stretch

_SHORTEST_TROUBLE_S = 60
"""After every start of the server each sensor is silent for some seconds."""


def watched_within(stretches: Sequence[Stretch], since: float, until: float) -> list[tuple[float, float]]:
    return [(max(start, since), min(end, until)) for start, end in stretches if start < until and since < end]


def sensor_months(
    building: Building,
    month: Month,
    span: tuple[float, float],
    tallies: Mapping[Month, MonthTally],
    stretches: Sequence[Stretch],
    readings: Sequence[QuietReading],
) -> list[SensorMonth]:
    """Top floor first. One that is new, or newly counted after an upgrade, answers only for the time since."""
    tally, until = tallies.get(month, MonthTally()), span[1]
    noises = _by_channel(readings, lambda level: level.noise_ug_per_root_hz)
    levels = _by_channel(readings, lambda level: degrees_off_level(level.offset_m_s2))
    months = []
    for sensor in sorted(building.sensors, key=lambda sensor: (-sensor.floor, sensor.direction)):
        channel = sensor.channel
        first = min((one.sensors[channel].since for one in tallies.values() if channel in one.sensors), default=until)
        since = max(first, span[0])
        heard_s = tally.sensors[channel].heard_s if channel in tally.sensors else 0
        watched_s = sum(end - start for start, end in watched_within(stretches, since, until))
        noise = noises.get(channel)
        level = levels.get(channel) if sensor.direction != "z" else None
        noise_ends, level_ends = _ends(noise), _ends(level)
        months.append(
            SensorMonth(
                **sensor.model_dump(include={"channel", "floor", "direction"}),
                heard=min(1, heard_s / (until - since)) if since < until else None,
                missed_hours=max(0, watched_s - heard_s) / 3600,
                noise_ug_per_root_hz=noise.median if noise else None,
                level_deg=level.median if level else None,
                noise_growth=noise_ends[1] / noise_ends[0] if noise_ends and noise_ends[0] else None,
                level_change_deg=level_ends[1] - level_ends[0] if level_ends else None,
                troubles=_troubles(tally, channel),
            )
        )
    return months


def _by_channel(readings: Sequence[QuietReading], figure: Callable[[SensorLevel], float]) -> dict[str, Series]:
    points = defaultdict[str, list[tuple[float, float]]](list)
    for reading in readings:
        for level in reading.levels:
            points[level.channel].append((reading.start.timestamp(), figure(level)))
    return {channel: Series.of(own) for channel, own in points.items()}


def _ends(series: Series | None) -> tuple[float, float] | None:
    """Each is a quarter of it, and must span a day, or night would be compared with noon."""
    return series.ends if series and len(series) >= 4 * FEWEST_FOR_USUAL else None


def _troubles(tally: MonthTally, channel: str) -> list[SensorTrouble]:
    troubles = tally.sensors[channel].troubles if channel in tally.sensors else {}
    return [
        SensorTrouble(
            problem=problem,
            hours=trouble.seconds / 3600,
            last_seen=utc_time(trouble.last),
            is_standing=trouble.last >= tally.last_look,
        )
        for problem, trouble in troubles.items()
        if trouble.seconds >= _SHORTEST_TROUBLE_S
    ]
