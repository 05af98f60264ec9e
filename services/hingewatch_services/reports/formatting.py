"""The one form of each kind of figure, for every page, alert and report. The catalogue's texts use the same."""

from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from hingewatch.basics.times import utc_time
from hingewatch.motion import measures

_NONE = "–"


def share(value: float | None) -> str:
    """Of a life or a capacity: fatigue, the design figure, the dampers' wear.

    >>> share(2.27)
    '227%'
    """
    return _NONE if value is None else f"{value:z.0%}"


def slope(ratio: float | None) -> str:
    """A drift, a lean or a tilt, over the height.

    >>> slope(1 / 300)
    '0.33%'
    """
    return _NONE if ratio is None else f"{ratio:z.2%}"


def millimetres(value: float | None) -> str:
    """What is measured with a tape, such as the bearings' travel."""
    return _NONE if value is None else f"{value:z.0f} mm"


def figure(value: float | None, digits: int = 2) -> str:
    return _NONE if value is None else f"{value:z.{digits}f}"


def intensity_words(value: float | None, t: Callable[..., str]) -> str:
    """The class on the JMA scale, as the news gives it: 4.7 is "5 lower". Its label is `summary.intensity`."""
    return _NONE if value is None else jma_class(measures.jma_class(value), t)


def jma_class(name: str | None, t: Callable[..., str]) -> str:
    """In words: 5- is 5 lower."""
    return (name or "").replace("-", t("class_lower")).replace("+", t("class_upper"))


def local_time(time_zone: str, moment: float | datetime) -> str:
    return f"{_local(time_zone, moment):%Y-%m-%d %H:%M:%S %Z}"


def clock_time(time_zone: str, moment: float | datetime) -> str:
    """Where the day is plain and room is short."""
    return f"{_local(time_zone, moment):%H:%M}"


def _local(time_zone: str, moment: float | datetime) -> datetime:
    return (moment if isinstance(moment, datetime) else utc_time(moment)).astimezone(ZoneInfo(time_zone))
