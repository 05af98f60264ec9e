"""Signing in and out of the pages."""

import re
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Form, Query, Request
from fastapi.responses import RedirectResponse, Response

from hingewatch_services.server.web.access import COOKIE, Server, require_own_origin
from hingewatch_services.server.web.rendering import YEAR_S, render

router = APIRouter(include_in_schema=False, dependencies=[Depends(require_own_origin)])


@router.get("/sign-in")
def ask(request: Request) -> Response:
    return render(request, None, "sign_in.html", wrong=False)


@router.post("/sign-in")
def sign_in(
    request: Request,
    parts: Server,
    secret: Annotated[str, Form()] = "",
    target: Annotated[str, Query(alias="next")] = "/",
) -> Response:
    account = parts.accounts.holder_of(secret := secret.strip())
    if account is None or account.role == "node":
        return render(request, None, "sign_in.html", wrong=True)
    response = RedirectResponse(target if re.fullmatch(r"(/\w[\w.-]*)+", target) else "/", 303)
    # It lasts, because nobody should have to look for a secret after an earthquake.
    response.set_cookie(COOKIE, quote(secret), YEAR_S, httponly=True, secure=request.url.scheme == "https")
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
