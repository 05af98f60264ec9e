"""Signing in and out of the pages."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request
from fastapi.responses import RedirectResponse, Response

from hingewatch_services.server.web.access import Shown
from hingewatch_services.server.web.rendering import render

router = APIRouter(include_in_schema=False)


@router.get("/sign-in")
def ask(request: Request) -> Response:
    return render(request, None, "sign_in.html", wrong=False)


@router.post("/sign-in")
def sign_in(
    request: Request,
    credentials: Shown,
    secret: Annotated[str, Form()] = "",
    target: Annotated[str, Query(alias="next")] = "/",
) -> Response:
    if not credentials.sign_in(secret.strip()):
        return render(request, None, "sign_in.html", wrong=True)
    return RedirectResponse(target if re.fullmatch(r"(/\w[\w.-]*)+", target) else "/", 303)


@router.post("/sign-out")
def sign_out(credentials: Shown) -> Response:
    credentials.sign_out()
    return RedirectResponse("/sign-in", 303)
