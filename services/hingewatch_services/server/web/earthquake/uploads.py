"""Assessing files that are sent from a browser. The results are kept in memory only."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse, Response

from hingewatch import HingewatchError
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.server.web.access import Engineer, Server
from hingewatch_services.server.web.earthquake.charts import Asked, chart_json
from hingewatch_services.server.web.earthquake.dossiers import dossier_page, download
from hingewatch_services.server.web.earthquake.upload_work import MOST_RESULT_BYTES, OPTIONS, Upload, assess_upload
from hingewatch_services.server.web.rendering import Tongue, render
from hingewatch_services.workers.process import WorkLostError

_UPLOADS_KEPT = 8

router = APIRouter(include_in_schema=False)


async def _uploaded(key: str, request: Request, _: Engineer) -> Dossier:
    kept: dict[str, Dossier] = request.app.state.uploads
    if key not in kept:
        raise HTTPException(404, "This upload is no longer kept.")
    return kept[key]


Uploaded = Annotated[Dossier, Depends(_uploaded)]


@router.get("/upload")
def upload_form(request: Request, account: Engineer) -> Response:
    return render(request, account, "upload.html", options=OPTIONS, problem=None)


@router.post("/upload")
async def upload(request: Request, parts: Server, account: Engineer) -> Response:
    """The form is read here, so that nobody is let to send a file before their role is checked."""
    sent = Upload(request.headers.get("content-type", ""), [chunk async for chunk in request.stream()])
    try:
        dossier = await run_in_threadpool(parts.workers.run_aside, assess_upload, sent)
    except WorkLostError:
        raise
    except HingewatchError as error:
        return render(request, account, "upload.html", 422, options=OPTIONS, problem=str(error))
    kept: dict[str, Dossier] = request.app.state.uploads
    key = secrets.token_hex(12)
    kept[key] = dossier
    while len(kept) > _UPLOADS_KEPT or sum(one.histories_bytes for one in kept.values()) > MOST_RESULT_BYTES:
        del kept[next(iter(kept))]
    return RedirectResponse(f"/uploads/{key}", 303)


@router.get("/uploads/{key}")
def upload_page(request: Request, dossier: Uploaded, account: Engineer, storey: str = "") -> Response:
    return dossier_page(request, account, dossier, [], storey)


@router.get("/uploads/{key}/charts/{chart}")
def upload_chart(asked: Asked, dossier: Uploaded, parts: Server) -> Response:
    return chart_json(parts.workers, dossier, asked)


@router.get("/uploads/{key}/{name}")
def upload_file(name: str, dossier: Uploaded, parts: Server, language: Tongue) -> Response:
    return download(parts.workers, dossier, name, language)
