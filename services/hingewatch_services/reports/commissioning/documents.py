"""The installer's report as one self-contained file."""

from dataclasses import asdict

from hingewatch.basics.catalogue import Language, say
from hingewatch_services.reports.commissioning.handover import Handover
from hingewatch_services.reports.documents import typeset
from hingewatch_services.reports.templating import filled

_WORDS = ("report", "to_put_right", "notes", "signatures", "installer", "owner", "name", "date", "signature", "footer")


def as_html(handover: Handover, language: Language) -> bytes:
    return filled("commissioning_report.html", language, handover.building, handover=handover).encode()


def as_pdf(handover: Handover, language: Language) -> bytes:
    content = {
        "language": language,
        "name": handover.building.name,
        "summary": asdict(handover.summary(language)),
        "sections": [asdict(section) for section in handover.sections(language)],
        "words": {key: say(f"handover.{key}", language) for key in _WORDS},
    }
    return typeset("commissioning.typ", content)
