"""A dossier as a page or a file. They are made on a worker, and the latest are remembered."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar
from weakref import ref

from fastapi import HTTPException, Request, Response

from hingewatch import Building
from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.building.schema import Direction
from hingewatch_services.reports.chart_data import Data, is_measured
from hingewatch_services.reports.documents import as_html, as_pdf
from hingewatch_services.reports.dossier import Dossier, Place
from hingewatch_services.reports.elevation import elevation_svg, upright_svg
from hingewatch_services.reports.formatting import intensity_words
from hingewatch_services.reports.histories import write_histories
from hingewatch_services.reports.looks import looks_in_words, looks_note
from hingewatch_services.reports.sections import Section
from hingewatch_services.reports.wording import Summary, page_words
from hingewatch_services.server.learning.recent import Recent
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.store.events import Revision
from hingewatch_services.server.web.earthquake.charts import outline, script_words
from hingewatch_services.server.web.rendering import download_headers, language_of, render
from hingewatch_services.workers.dispatch import Workers

REPORTS: dict[str, Callable[..., bytes]] = {"report.pdf": as_pdf, "report.html": as_html}
_KINDS = {"pdf": "application/pdf", "html": "text/html", "json": "application/json", "csv": "text/csv"}
_Made = TypeVar("_Made")
_MOST_REMEMBERED = 16
_remembered = Recent[Any](_MOST_REMEMBERED)


@dataclass(frozen=True)
class _Content:
    summary: Summary
    notes: list[Section]
    tables: list[Section]
    places: list[Place]
    """Worst first."""
    drawings: dict[Direction, str]
    """For each direction whose sway can be played."""
    still_drawing: str
    outline: Data


def dossier_page(
    request: Request,
    account: Account,
    dossier: Dossier,
    revisions: list[Revision],
    storey: str,
    status: BuildingStatus | None = None,
) -> Response:
    """`storey`, such as "3x", opens the page at that storey's charts. An upload has no `status`."""
    language = language_of(request)
    content = _once(request.app.state.parts.workers, _content, dossier, language=language)
    asked = next((place for place in content.places if storey == f"{place[0]}{place[1]}"), None)
    t, result = page_words(language, dossier.building), dossier.assessment
    return render(
        request,
        account,
        "event.html",
        building=dossier.building,
        path=request.url.path,
        dossier=dossier,
        content=content,
        revisions=revisions,
        status=status,
        asked=asked,
        opening=asked or _worst_measured(content),
        script_words=script_words(t),
        intensity=intensity_words(result.shaking.jma_intensity, t),
        looks=looks_in_words(result.look_at, t, status.verdict_for_going_in if status else result.verdict),
        looks_note=looks_note(result.look_at, t),
        sway_notes={direction: _sway_notes(dossier, direction, t) for direction in content.drawings},
    )


def download(workers: Workers, dossier: Dossier, name: str, language: Language) -> Response:
    if form := REPORTS.get(name):
        content = _once(workers, form, dossier, language=language)
    elif name == "result.json":
        content = dossier.assessment.model_dump_json().encode()
    elif name == "histories.csv":  # too large to remember
        content = workers.run_aside(_as_csv, dossier)
    else:
        raise HTTPException(404, "There is no such file.")
    return attachment(dossier.building, name, content)


def attachment(building: Building, name: str, content: bytes) -> Response:
    kind = _KINDS[name.rpartition(".")[2]]
    return Response(content, media_type=kind, headers=download_headers(f"{building.id}-{name}"))


def _once(workers: Workers, work: Callable[..., _Made], dossier: Dossier, **options: object) -> _Made:
    """The dossier, which is large, is not kept alive by this."""
    key = (work, ref(dossier), *options.values())
    made: _Made = _remembered.get(key, lambda: workers.run_aside(partial(work, **options), dossier))
    return made


def _content(dossier: Dossier, language: Language) -> _Content:
    building, result = dossier.building, dossier.assessment
    t, summary = page_words(language, building), dossier.summary(language)
    drawings = {
        direction: upright_svg(building, summary, t, direction, _inferred(dossier, direction))
        for direction, histories in result.histories.items()
        if any(is_measured(histories))
    }
    return _Content(
        summary=summary,
        notes=dossier.notes(language),
        tables=[*dossier.tables(language), *dossier.measures(language)],
        places=dossier.places,
        drawings=drawings,
        still_drawing="" if drawings else elevation_svg(building, result.condition, summary, t),
        outline=outline(dossier, t),
    )


def _worst_measured(content: _Content) -> Place:
    measured = (place for place in content.places if place[1] in content.drawings)
    return next(measured, content.places[0] if content.places else (1, "x"))


def _inferred(dossier: Dossier, direction: Direction) -> list[int]:
    own = (one for one in dossier.assessment.storeys if one.direction == direction)
    return [one.storey for one in own if one.inferred and one.peak_drift_mm is not None]


def _sway_notes(dossier: Dossier, direction: Direction, t: Words) -> list[str]:
    known = is_measured(dossier.assessment.histories[direction])
    unmeasured = [number for number, is_known in enumerate(known, 1) if not is_known]
    listed = {"picture.inferred": _inferred(dossier, direction), "picture.drawn_rigid": unmeasured}
    return [t(key, storeys=runs(storeys)) for key, storeys in listed.items() if storeys]


def _as_csv(dossier: Dossier) -> bytes:
    table = io.StringIO()
    write_histories(dossier.assessment, table)
    return table.getvalue().encode()
