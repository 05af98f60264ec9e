"""Assessing files that are sent from a browser. The results are kept in memory only."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData, UploadFile

from hingewatch import HingewatchError
from hingewatch.basics.tables.options import TableOptions
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.server.events.cases import Files, assess_files
from hingewatch_services.server.web.access import Engineer, Server
from hingewatch_services.server.web.event_pages import dossier_page, download
from hingewatch_services.server.web.rendering import Tongue, render
from hingewatch_services.workers.dispatch import Workers

MOST_UPLOADED_MB = 200
_UPLOADS_KEPT = 8
_OPTIONS = ("unit", "rate", "time_unit", "decimal", "encoding")

router = APIRouter(include_in_schema=False)


def _uploaded(key: str, request: Request, _: Engineer) -> Dossier:
    kept: dict[str, Dossier] = request.app.state.uploads
    if key not in kept:
        raise HTTPException(404, "This upload is no longer kept.")
    return kept[key]


Uploaded = Annotated[Dossier, Depends(_uploaded)]


@router.get("/upload")
def upload_form(request: Request, account: Engineer) -> Response:
    return render(request, account, "upload.html", options=_OPTIONS, problem=None)


@router.post("/upload")
async def upload(request: Request, parts: Server, account: Engineer) -> Response:
    """The form is read here, so that nobody is let to send a file before their account is checked."""
    try:
        if not 0 < int(request.headers.get("content-length", 0)) <= MOST_UPLOADED_MB * 10**6:
            raise HingewatchError(f"an upload may hold up to {MOST_UPLOADED_MB} MB; `hingewatch assess` takes more")
        async with request.form() as form:
            dossier = await run_in_threadpool(_assess_upload, parts.workers, form)
    except HingewatchError as error:
        return render(request, account, "upload.html", 422, options=_OPTIONS, problem=str(error))
    kept = request.app.state.uploads
    kept[key := secrets.token_hex(12)] = dossier
    for old in list(kept)[:-_UPLOADS_KEPT]:
        del kept[old]
    return RedirectResponse(f"/uploads/{key}", 303)


@router.get("/uploads/{key}")
def upload_page(request: Request, dossier: Uploaded, account: Engineer, storey: str = "") -> Response:
    return dossier_page(request, account, dossier, [], storey)


@router.get("/uploads/{key}/{name}")
def upload_file(name: str, dossier: Uploaded, language: Tongue) -> Response:
    return download(dossier, name, language)


def _assess_upload(workers: Workers, form: FormData) -> Dossier:
    described, records = (
        form.get("building"),
        [file for file in form.getlist("records") if isinstance(file, UploadFile)],
    )
    if not isinstance(described, UploadFile) or not records:
        raise HingewatchError("a building file and at least one record are needed")
    unit, rate, *rest = (str(form.get(option, "")).strip() or None for option in _OPTIONS)
    try:
        options = TableOptions(float(rate) if rate else None, *rest)
    except ValueError:
        raise HingewatchError(f"--rate: expected samples a second, got {rate!r}") from None
    files = [(file.file.read(), file.filename or "unnamed") for file in (described, *records)]
    building, assessment = workers.run(assess_files, Files(files[0], files[1:], unit, options))
    return Dossier(building, assessment, tuple(name for _, name in files))
