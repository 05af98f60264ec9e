"""The buildings and the earthquake that a request concerns. They show while the database is down."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from hingewatch_services.server.parts import Parts
from hingewatch_services.server.portfolio.earthquake_outcomes import Outcome, outcome_of
from hingewatch_services.server.portfolio.earthquakes import Earthquake, find_earthquake
from hingewatch_services.server.portfolio.overview import Listed, Overview
from hingewatch_services.server.web.access import Asker


async def _overview(request: Request) -> Overview:
    overview: Overview = request.app.state.overview
    return overview


Kept = Annotated[Overview, Depends(_overview)]


def _buildings(overview: Kept, account: Asker) -> list[Listed]:
    return overview.buildings(account)


Buildings = Annotated[list[Listed], Depends(_buildings)]


def _earthquake(earthquake_id: str, buildings: Buildings) -> Earthquake:
    if not (found := find_earthquake([one.shaken for one in buildings], earthquake_id)):
        raise HTTPException(404, "No earthquake has this id.")
    return found


SeenEarthquake = Annotated[Earthquake, Depends(_earthquake)]


def outcomes_of(parts: Parts, earthquake: Earthquake, buildings: Sequence[Listed]) -> dict[str, Outcome]:
    return {one.status.id: outcome_of(earthquake, one, parts.portfolio.stretches(one.status.id)) for one in buildings}
