"""The report as one self-contained file."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path

from hingewatch.basics.catalogue import Language, entries
from hingewatch.basics.drawing.style import japanese_font_folder
from hingewatch_services.reports.aftermath import NOTHING_YET, Aftermath
from hingewatch_services.reports.content import content_of
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.reports.templating import filled

_WORDS = (
    *("report", "why", "inspect_first", "for_engineer", "terms.not_watched", "looks.heading"),
    *(f"found_{found}" for found in ("sound", "damaged", "unsafe")),
    *(f"occupancy.{key}" for key in ("heading", "open", "restricted", "closed", "conditions")),
)
"""The headings that the PDF needs besides those of the report's own catalogue."""


def as_html(dossier: Dossier, language: Language, aftermath: Aftermath = NOTHING_YET) -> bytes:
    return filled("report.html", language, dossier.building, report=content_of(dossier, aftermath, language)).encode()


def as_pdf(dossier: Dossier, language: Language, aftermath: Aftermath = NOTHING_YET) -> bytes:
    own = (key for key in entries() if key.startswith("report."))
    in_full = {key: key if "." in key else f"pages.{key}" for key in (*_WORDS, *own)}
    words = {key: entries()[full_key][language] for key, full_key in in_full.items()}
    content = asdict(content_of(dossier, aftermath, language))
    return typeset("report.typ", content | {"language": language, "words": words})


def typeset(template: str, content: Mapping[str, object]) -> bytes:
    """A PDF. The text goes in as data, so none of it is taken for Typst's markup. Bytes go in as their numbers."""
    import matplotlib
    import typst

    fonts = [str(Path(matplotlib.get_data_path()) / "fonts/ttf"), str(japanese_font_folder())]
    source = (files(__package__) / "templates" / template).read_bytes()
    compiler = typst.Compiler(font_paths=list(fonts), ignore_system_fonts=True)
    pdf = compiler.compile(source, sys_inputs={"content": json.dumps(content, default=list)})
    assert isinstance(pdf, bytes)
    return pdf
