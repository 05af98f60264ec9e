"""HTML from templates. Every value is escaped."""

import base64
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from hingewatch import Building
from hingewatch.basics.catalogue import Language, sentence
from hingewatch_services.reports.formatting import intensity_words, local_time
from hingewatch_services.reports.wording import page_words


def filled(template: str, language: Language, about: Building | None, /, **values: object) -> str:
    """Its `t` gives the catalogue's texts with that building's names. Macros see it if imported `with context`."""
    return _environment(language).get_template(template).render(t=page_words(language, about), **values)


@cache
def _environment(language: Language) -> Environment:
    folders = ("reports/templates", "server/web/templates", "server/web/static")
    loader = ChoiceLoader([PackageLoader("hingewatch_services", folder) for folder in folders])
    made = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    made.auto_reload = False
    made.globals |= {"language": language, "local_time": local_time, "intensity_words": intensity_words}
    made.filters["sentence"] = sentence
    made.filters["svg_address"] = lambda svg: f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    made.filters["jpeg_address"] = lambda jpeg: f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
    return made
