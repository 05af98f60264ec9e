"""HTML from templates. Every value is escaped."""

import base64
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from hingewatch.basics.catalogue import Language
from hingewatch_services.reports.wording import local_time, page_words


@cache
def environment(language: Language) -> Environment:
    folders = ("reports/templates", "server/web/templates", "server/web/static")
    loader = ChoiceLoader([PackageLoader("hingewatch_services", folder) for folder in folders])
    made = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    made.auto_reload = False
    made.globals |= {"t": page_words(language), "language": language, "local_time": local_time}
    made.filters["svg_address"] = lambda svg: f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return made
