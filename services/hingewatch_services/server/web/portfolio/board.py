"""What the board shows of the buildings: the counts, a page of the list, and the places on the map."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, TypeVar

from hingewatch.basics.catalogue import Language
from hingewatch_services.reports.formatting import intensity_words
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.portfolio.rows import Row, matching, worst_first
from hingewatch_services.server.web.paging import page_within

_BUILDINGS_A_PAGE = 100
_Item = TypeVar("_Item")


def paged(items: Sequence[_Item], page: int, size: int) -> tuple[Sequence[_Item], dict[str, int]]:
    page, pages = page_within(page, len(items), size)
    return items[(page - 1) * size : page * size], {"page": page, "pages": pages}


def board_of(
    rows: Sequence[Row],
    find: str,
    show: str,
    page: int,
    language: Language,
    *,
    knows_answers: bool,
    in_earthquake: bool,
) -> dict[str, Any]:
    """The counts are always of all the buildings, so that a search left on the screen hides no red."""
    found = worst_first(matching(rows, find, show))
    shown, paging = paged(found, page, _BUILDINGS_A_PAGE)
    places = list(_places(found, language if in_earthquake else None))
    return paging | {
        "rows": shown,
        "total": len(rows),
        "found": len(found),
        "counts": Counter(name for row in rows for name in row.filters),
        "places": json.dumps(places, ensure_ascii=False, separators=(",", ":")),
        "unplaced": len(found) - len(places),
        "has_map": any(row.building.shaken.place for row in rows),
        "knows_answers": knows_answers,
        "in_earthquake": in_earthquake,
        "find": find,
        "show": show,
    }


def _places(rows: Sequence[Row], labelled_in: Language | None) -> Iterator[tuple[object, ...]]:
    """In the order that map.js reads. With a language, each has its intensity."""
    for row in rows:
        if place := row.building.shaken.place:
            status, intensity = row.building.status, row.shock.intensity if row.shock else None
            label = _label(intensity, labelled_in) if labelled_in and intensity is not None else ""
            yield status.id, status.name, *place, row.state, int("shaking" in row.also), label


@cache
def _label(intensity: float, language: Language) -> str:
    return intensity_words(intensity, page_words(language))
