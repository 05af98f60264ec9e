"""Pages in the reader's language. They need nothing from any other host."""

import re
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException

from hingewatch import Building
from hingewatch.basics.catalogue import LANGUAGES, Language
from hingewatch_services.reports.templating import filled
from hingewatch_services.server.store.accounts import Account

YEAR_S = 365 * 86400
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'self'",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


def language_of(request: Request) -> Language:
    """As asked for, as last chosen, as the browser prefers, or the server's."""
    preferred = re.findall(r"(?:^|,)\s*([a-z]{2})", request.headers.get("accept-language", "").lower())
    wishes = [request.query_params.get("lang"), request.cookies.get("lang"), *preferred]
    own: Language = request.app.state.parts.settings.file.language
    for wish in wishes:
        if wish in LANGUAGES:
            return wish
    return own


Tongue = Annotated[Language, Depends(language_of)]


def render(request: Request, account: Account | None, template: str, code: int = 200, /, **values: object) -> Response:
    """If one of the values is a `building`, the page's texts use its names."""
    language = language_of(request)

    def switched(other: Language) -> str:
        return "?" + urlencode({**request.query_params, "lang": other})

    about = values.get("building")
    building = about if isinstance(about, Building) else None
    html = filled(template, language, building, account=account, switched=switched, **values)
    response = HTMLResponse(html, code, _HEADERS)
    if "lang" in request.query_params:
        response.set_cookie("lang", language, YEAR_S)
    return response


def download_headers(file_name: str) -> dict[str, str]:
    """They have the browser save the answer under that name."""
    return {"Content-Disposition": f'attachment; filename="{file_name}"'}


def is_for_programs(request: Request) -> bool:
    return request.url.path.startswith(("/api/", "/metrics"))


def refusal(request: Request, error: HTTPException) -> Response:
    """JSON for programs, and a page for people."""
    code = error.status_code
    if is_for_programs(request) or code == 307:
        return JSONResponse({"detail": error.detail}, code, error.headers)
    if code == 401:
        return RedirectResponse(f"/sign-in?next={quote(request.url.path)}", 303)
    words = f"refused_{code if code in (403, 404, 413, 429) else 'other'}"
    response = render(request, None, "refusal.html", code, words=words, detail=error.detail)
    response.headers.update(error.headers or {})
    return response
