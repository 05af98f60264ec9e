"""A monthly report's sentences, in either language."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

from hingewatch import Building
from hingewatch.ambient.over_time.trend import FEWEST_FOR_USUAL, ORDINARY_WANDER
from hingewatch.basics.catalogue import NUMBERED, Language, Names, runs, say, sentence
from hingewatch.basics.findings import worst
from hingewatch.verdict.advice import in_a_row, in_full
from hingewatch_services.server.alerts.delivery_counts import ChannelOutcome
from hingewatch_services.server.alerts.notice import one_line
from hingewatch_services.server.learning.step_notices import words_for
from hingewatch_services.server.ledger.unwatched import Spell
from hingewatch_services.server.monthly.figures import MonthlyReport, Task
from hingewatch_services.server.monthly.month import Month


def word(key: str, language: Language, names: Names = NUMBERED, /, **values: object) -> str:
    """An entry that ends in `_1` is the form for a `count` of one."""
    if values.get("count") == 1:
        key += "_1"
    return say(f"monthly.{key}", language, names, **values)


def month_name(month: Month, language: Language) -> str:
    name = word("month_names", language).split()[month.number - 1]
    return word("month", language, name=name, year=month.year)


def title(report: MonthlyReport, language: Language) -> str:
    month = month_name(Month.parse(report.month), language)
    return word("title" if report.is_over else "title_so_far", language, month=month)


def share(part: float) -> str:
    """Rounded down, so that 100% means all.

    >>> share(0.99996), share(1), share(0.57)
    ('99.9%', '100%', '57%')
    """
    return f"{math.floor(1000 * part + 1e-6) / 10:g}%"


def duration(hours: float, language: Language) -> str:
    if hours < 1:
        return word("minutes", language, minutes=math.ceil(60 * hours - 1e-6))
    return word("hours", language, hours=f"{round(hours, 1):g}")


def moment(when: datetime, report: MonthlyReport) -> str:
    return f"{when.astimezone(ZoneInfo(report.time_zone)):%Y-%m-%d %H:%M}"


def verdict_word(verdict: str, language: Language) -> str:
    return say(f"terms.verdict_{verdict}", language).lower()


def headline(report: MonthlyReport, language: Language) -> str:
    month, watching = month_name(Month.parse(report.month), language), report.watching
    count, gravest = report.earthquake_count, worst(one.verdict for one in report.earthquakes)
    if count:
        shaken = word("lead_harmless" if gravest == "green" else "lead_shaken", language, count=count)
    else:
        shaken = word("lead_calm", language) if watching.hours else ""
    if watching.hours:
        watched = word("lead_watched", language, share=share(watching.hours / watching.of_hours))
    else:
        watched = word("lead_unwatched", language)
    needs = word("lead_needs", language, count=len(report.to_do)) if report.to_do else word("lead_fine", language)
    if report.verdict != "green":
        needs = word("lead_verdict", language, verdict=verdict_word(report.verdict, language), needs=needs)
    values = {"month": month, "name": one_line(report.name), "watched": watched, "shaken": shaken, "needs": needs}
    return word("lead" if report.is_over else "lead_so_far", language, **values)


def _advice(task: Task, building: Building, language: Language) -> str:
    if task.guidance:
        restrictions = say("occupancy.still_restricted", language) if "still" in task.values else ""
        return in_a_row([in_full(building, task.guidance, language), restrictions], language)
    decision = task.values["decision"]
    decided = say("occupancy.decided", language, decision=say(f"occupancy.{decision}", language))
    return in_a_row([decided, say(f"occupancy.means_{decision}", language)], language)


def task_text(task: Task, report: MonthlyReport, building: Building, language: Language) -> str:
    values: dict[str, object] = dict(task.values)
    if "hours" in task.values:
        values["time"] = duration(float(task.values["hours"]), language)
    if "problem" in task.values:
        values["remedy"] = word(f"remedy_{task.values['problem']}", language)
    if task.finding:
        values["finding"] = building.in_words(task.finding, language)
    if task.step:
        values["step"] = one_line(words_for(task.step, report.time_zone, building.names, language))
    if task.code == "verdict":
        values["verdict"] = verdict_word(report.verdict, language)
        values["advice"] = _advice(task, building, language)
    return sentence(word(f"task_{task.code}", language, building.names, **values))


def watching_lines(report: MonthlyReport, language: Language) -> list[str]:
    watching = report.watching
    if not watching.of_hours:
        return [word("no_data", language)]
    span = {"since": moment(report.since, report), "until": moment(report.until, report)}
    times = {"watched": duration(watching.hours, language), "whole": duration(watching.of_hours, language)}
    gaps = word("gaps", language, count=watching.gaps) if watching.gaps else word("no_gap", language)
    longest = (_gap_line(gap, report, language) for gap in watching.longest_gaps)
    return [word("watched", language, **span, **times), gaps, *longest]


def _gap_line(gap: Spell, report: MonthlyReport, language: Language) -> str:
    time = duration((gap.end - gap.start).total_seconds() / 3600, language)
    return word("gap", language, time=time, since=moment(gap.start, report), until=moment(gap.end, report))


def earthquake_lines(report: MonthlyReport, language: Language) -> list[str]:
    count, listed = report.earthquake_count, len(report.earthquakes)
    lines = [word("earthquake_count", language, count=count) if count else word("no_earthquake", language)]
    if listed < count:
        lines.append(word("only_gravest", language, listed=listed))
    if report.drills:
        lines.append(word("drills", language, count=report.drills))
    return lines


def sensor_lines(report: MonthlyReport, names: Names, language: Language) -> list[str]:
    """A floor's channels share a node, and so most troubles."""
    heard = [sensor.heard for sensor in report.sensors if sensor.heard is not None]
    if not heard:
        return [word("not_counted", language)]
    lines = [word("heard", language, channels=len(heard), share=share(min(heard)))]
    troubles = [(sensor.floor, trouble) for sensor in report.sensors for trouble in sensor.troubles]
    floors: dict[tuple[str, str, str], set[int]] = {}
    for floor, problem in dict.fromkeys((floor, trouble.problem) for floor, trouble in troubles):
        own = [trouble for on, trouble in troubles if (on, trouble.problem) == (floor, problem)]
        time, last = duration(max(one.hours for one in own), language), max(one.last_seen for one in own)
        floors.setdefault((problem, time, moment(last, report)), set()).add(floor)
    for (problem, time, last_seen), on in floors.items():
        values = {"floors": runs(on), "problem": problem, "time": time, "last": last_seen}
        lines.append(sentence(word("had_trouble", language, names, **values)))
    if not troubles:
        lines.append(word("no_trouble", language))
    return lines


def trend_lines(report: MonthlyReport, names: Names, language: Language) -> list[str]:
    if not (first_modes := [trend for trend in report.trend.periods if trend.mode == 1]):
        return [word("too_still" if report.trend.readings else "no_readings", language)]
    lines = [
        word("period" if one.readings > 1 else "period_once", language, names, **one.model_dump())
        for one in first_modes
    ]
    if any(abs(trend.change) > ORDINARY_WANDER for trend in first_modes):
        lines.append(word("beyond_ordinary", language, share=ORDINARY_WANDER))
    elif report.verdict == "green" and all(trend.readings >= FEWEST_FOR_USUAL for trend in first_modes):
        # Harm in the month's last days does not show in its last quarter's median.
        lines.append(word("ordinary", language, share=ORDINARY_WANDER))
    usual = {band.direction: band.range_s for band in report.trend.usual}
    for trend in first_modes:  # a change of an earlier month does not show within this one
        low, high = usual.get(trend.direction, (0, math.inf))
        if not low <= trend.period_s <= high:
            lines.append(word("unusual", language, names, direction=trend.direction, low=low, high=high))
    return lines


def channel_lines(report: MonthlyReport, language: Language) -> list[str]:
    return [_channel_line(channel, report, language) for channel in report.channels] or [word("no_channel", language)]


def _channel_line(channel: ChannelOutcome, report: MonthlyReport, language: Language) -> str:
    way = ", ".join(filter(None, (channel.service, channel.address)))
    values = channel.model_dump() | {"last": moment(channel.last_tried, report) if channel.last_tried else ""}
    outcome = word(f"channel_{channel.state}", language, **values)
    return word("channel", language, recipient=channel.recipient, way=way, outcome=outcome)
