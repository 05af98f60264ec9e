"""The monthly report: its routes under /api/v1, its page and its PDF."""

import time
from functools import partial
from operator import attrgetter
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import BaseModel, Field

from hingewatch_services.server.monthly import forms
from hingewatch_services.server.monthly.compiling import months_of
from hingewatch_services.server.monthly.figures import MonthlyReport
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.monthly.wording import month_name
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Engineer, Own, Seen, Server
from hingewatch_services.server.web.paging import Page
from hingewatch_services.server.web.rendering import Tongue, download_headers, render

router = APIRouter(dependencies=AT_ITS_SERVER)
_API, _PAGE = "/api/v1/buildings/{building_id}/monthly", "/buildings/{building_id}/monthly"


class Mailed(BaseModel):
    addresses: int = Field(description="To how many it is on its way.")


def _months(site: Seen) -> list[Month]:
    if not site.history.is_read:  # a month would seem to have had no earthquake
        raise HTTPException(503, "The building's history has not been read from the database. Try again shortly.")
    return months_of(site, time.time())


Months = Annotated[list[Month], Depends(_months)]


def _month(months: Months, month: str) -> Month:
    asked = months[0] if month == "current" else Month.parse(month)
    if asked not in months:
        raise HTTPException(404, f"This building has reports from {months[-1]} to {months[0]}.")
    return asked


Asked = Annotated[Month, Depends(_month)]


@router.get(_API)
def monthly_reports(months: Months, page: Page) -> list[str]:
    """The months that have a report, newest first, such as `2026-01`."""
    return [str(month) for month in page.of(months)]


@router.get(_API + "/{month}")
def monthly_report(site: Seen, asked: Asked, parts: Server) -> MonthlyReport:
    """Of a month in the building's time zone, or of the `current` one so far."""
    report: MonthlyReport = parts.reporter.report(site, asked, attrgetter("report"))
    return report


@router.post(_API + "/{month}/send", status_code=202)
def send_monthly_report(_: Engineer, site: Own, asked: Asked, parts: Server) -> Mailed:
    """Mail it now, to all who get it at a month's end."""
    return Mailed(addresses=parts.reporter.send(site, asked))


@router.get(_PAGE + "/{month}", include_in_schema=False)
def page(
    request: Request, site: Seen, asked: Asked, months: Months, parts: Server, account: Asker, language: Tongue
) -> Response:
    layout = parts.reporter.report(site, asked, partial(forms.layout, language=language))
    neighbours = {step: other for step in (-1, 1) if (other := asked.shifted(step)) in months}
    return render(
        request,
        account,
        "monthly.html",
        building=site.building,
        report=layout.report,
        layout=layout,
        neighbours={step: (other, month_name(other, language)) for step, other in neighbours.items()},
        readers=len(parts.reporter.readers(site)),
        mailings=parts.reporter.mailings(site),
    )


@router.get(_PAGE, include_in_schema=False)
def this_months_page(
    request: Request, site: Seen, months: Months, parts: Server, account: Asker, language: Tongue
) -> Response:
    return page(request, site, months[0], months, parts, account, language)


@router.get(_PAGE + "/{month}/report.pdf", include_in_schema=False)
def pdf(site: Seen, asked: Asked, parts: Server, language: Tongue) -> Response:
    content = parts.reporter.report(site, asked, partial(forms.as_pdf, language=language))
    return Response(content, media_type="application/pdf", headers=download_headers(f"{site.building.id}-{asked}.pdf"))
