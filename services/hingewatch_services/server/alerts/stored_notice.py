"""A notice as the database keeps it, so that a restart can make its other forms."""

import base64
import json
from dataclasses import asdict
from typing import Any

import sqlalchemy as sql

from hingewatch_services.server.alerts.notice import Alert, Brief, Enclosure, Notice, Shaking

_AS_THEY_ARE = (
    "name",
    "link",
    "time_zone",
    "own_advice",
    "confirms",
    "is_final",
    "holds_on",
    "decision",
    "tells_decision",
)


def facts_of(notice: Notice) -> str:
    facts = {name: getattr(notice, name) for name in _AS_THEY_ARE}
    facts["briefs"] = {language: asdict(brief) for language, brief in notice.briefs.items()}
    if report := notice.report:
        pdfs = {language: base64.b64encode(pdf).decode() for language, pdf in report.pdfs.items()}
        facts["report"] = {"building": report.building, "month": report.label, "pdfs": pdfs, "event": report.event}
    return json.dumps(facts | {"shaking": notice.shaking and asdict(notice.shaking), "also_to": sorted(notice.also_to)})


def notice_of(row: sql.Row[Any]) -> Notice:
    words = {language: Alert(**alert) for language, alert in json.loads(row.words).items()}
    if row.facts is None:
        # The first release wrote the title as "DRILL: RED: name", and the link as the last line.
        name = words["en"].title.split(": ", 2 if row.drill else 1)[-1]
        last = words["en"].body.rpartition("\n")[2]
        return Notice(row.building, row.level, words, name, last if last.startswith("http") else "", drill=row.drill)
    facts = json.loads(row.facts)
    facts["shaking"] = facts["shaking"] and Shaking(**facts["shaking"])
    facts["report"] = _enclosure(facts["report"]) if "report" in facts else None
    facts["also_to"] = frozenset(facts["also_to"])
    facts["briefs"] = {language: _brief(stored) for language, stored in facts.get("briefs", {}).items()}
    facts.pop("inspect", None)  # earlier versions kept the storeys' numbers in place of the briefs
    return Notice(row.building, row.level, words, drill=row.drill, **facts)


def _brief(stored: dict[str, list[str]]) -> Brief:
    return Brief(**{name: tuple(wordings) for name, wordings in stored.items()})


def _enclosure(stored: dict[str, Any]) -> Enclosure:
    pdfs = {language: base64.b64decode(pdf) for language, pdf in stored.get("pdfs", {}).items()}
    return Enclosure(stored["building"], stored["month"], pdfs, stored.get("event"))
