"""A monthly report laid out: as the sections of a page or a PDF, and as a mail. This is for a worker."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from hingewatch.basics.catalogue import LANGUAGES, Language
from hingewatch.basics.catalogue.words import Words
from hingewatch_services.reports.documents import typeset
from hingewatch_services.reports.formatting import figure, jma_class
from hingewatch_services.reports.sections import Section, filled_columns
from hingewatch_services.reports.trend_plots import period_plots
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.alerts.notice import Alert, one_line
from hingewatch_services.server.monthly import wording
from hingewatch_services.server.monthly.compiling import Compiled
from hingewatch_services.server.monthly.figures import MonthlyReport, SensorMonth


@dataclass(frozen=True)
class Layout:
    report: MonthlyReport
    title: str
    headline: str
    to_do: list[str]
    sections: dict[str, Section]
    made: str


def layout(compiled: Compiled, language: Language, *, with_plots: bool = True) -> Layout:
    report, t = compiled.report, page_words(language, compiled.building)
    readings = compiled.readings if with_plots else []
    plots = period_plots(readings, compiled.timeline, t, report.trend.usual)
    sensors = filled_columns([_sensor_row(sensor, t) for sensor in report.sensors])
    sections = {
        "watching": Section(t("monthly.watching"), wording.watching_lines(report, language)),
        "earthquakes": Section(
            t("earthquakes"),
            wording.earthquake_lines(report, language),
            table=_earthquakes(report, t) if report.earthquakes else [],
        ),
        "trend": Section(t("monthly.trend"), wording.trend_lines(report, t.names, language), plots),
        "channels": Section(t("monthly.channels"), wording.channel_lines(report, language)),
        "sensors": Section(t("sensors"), wording.sensor_lines(report, t.names, language), table=sensors),
    }
    return Layout(
        report=report,
        title=wording.title(report, language),
        headline=wording.headline(report, language),
        to_do=[wording.task_text(task, report, compiled.building, language) for task in report.to_do],
        sections=sections,
        made=t("monthly.made", time=wording.moment(report.made, report), zone=report.time_zone),
    )


def as_pdf(compiled: Compiled, language: Language) -> bytes:
    t, laid_out = page_words(language), asdict(layout(compiled, language))
    words = {key: t(key) for key in ("monthly.to_do", "terms.not_watched")}
    name = laid_out.pop("report").name
    return typeset("monthly.typ", laid_out | {"language": language, "name": name, "words": words})


def as_mails(compiled: Compiled, link: str) -> dict[Language, Alert]:
    return {language: Alert("maintenance", *_mail(compiled, link, language)) for language in LANGUAGES}


def _mail(compiled: Compiled, link: str, language: Language) -> tuple[str, str]:
    """Its subject and its text, which is whole but for the plots and the table of sensors."""
    laid_out, t = layout(compiled, language, with_plots=False), page_words(language)
    paragraphs = [[laid_out.headline]]
    if laid_out.to_do:
        paragraphs.append([t("monthly.mail_heading", heading=t("monthly.to_do"))])
        paragraphs[-1] += [f"{number}. {task}" for number, task in enumerate(laid_out.to_do, 1)]
    for key, section in laid_out.sections.items():
        listed = _rows_as_lines(section.table, t) if section.table and key != "sensors" else []
        paragraphs.append([t("monthly.mail_heading", heading=section.heading), *section.notes, *listed])
    paragraphs.append([t("monthly.no_alert"), laid_out.made, t("terms.not_watched"), link])
    subject = t("monthly.subject", title=laid_out.title, name=one_line(compiled.report.name))
    return subject, "\n\n".join("\n".join(lines) for lines in paragraphs)


def _rows_as_lines(table: Sequence[Sequence[str]], t: Words) -> list[str]:
    head, *rows = table
    lines = []
    for row in rows:
        cells = (f"{heading}: {cell}" for heading, cell in zip(head, row, strict=True))
        lines.append(t("monthly.mail_row", cells=" / ".join(cells)))
    return lines


def _earthquakes(report: MonthlyReport, t: Words) -> list[list[str]]:
    return filled_columns(
        [
            {
                t("monthly.when"): wording.moment(one.shaking_start, report),
                t("monthly.verdict"): t(f"terms.verdict_{one.verdict}"),
                t("monthly.intensity"): jma_class(one.jma_class, t) or "–",
                t("peak_mm"): figure(one.peak_drift_mm, 1),
            }
            for one in report.earthquakes
        ]
    )


def _sensor_row(sensor: SensorMonth, t: Words) -> dict[str, str]:
    return {
        t("floor"): f"{t.floor(sensor.floor)} {t.direction(sensor.direction)}",
        t("monthly.heard_share"): "–" if sensor.heard is None else wording.share(sensor.heard),
        t("monthly.noise"): figure(sensor.noise_ug_per_root_hz, 1),
        t("monthly.level"): figure(sensor.level_deg),
        t("monthly.level_change"): figure(sensor.level_change_deg),
        t("monthly.channel_id"): sensor.channel,
    }
