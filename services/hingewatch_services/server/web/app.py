"""The web application."""

from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy.exc import DBAPIError
from starlette.exceptions import HTTPException

from hingewatch import HingewatchError
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.web import api, event_pages, history_api, pages, sign_in, uploads
from hingewatch_services.server.web.access import Asker
from hingewatch_services.server.web.metrics import Metrics
from hingewatch_services.server.web.rendering import refusal


def create_app(parts: Parts) -> FastAPI:
    # FastAPI's documentation pages load scripts from other hosts.
    app = FastAPI(title="Hingewatch", version=version("hingewatch"), docs_url=None, redoc_url=None)
    app.state.parts, app.state.closing, app.state.uploads = parts, False, {}
    for router in (api.router, history_api.router, pages.router, event_pages.router, uploads.router, sign_in.router):
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("hingewatch_services.server.web", "static")]))
    app.add_exception_handler(HTTPException, refusal)

    @app.get("/healthz")
    def health() -> JSONResponse:
        """200 while the server can hear its sensors and store their data, else 503."""
        problems, intake = parts.problems(), parts.intake
        packets = {"accepted": intake.accepted, "dropped": intake.dropped.total()}
        report = {"status": "failing" if problems else "ok", "problems": problems, "packets": packets}
        return JSONResponse(report, 503 if problems else 200)

    @app.get("/metrics", response_class=Response)
    def metrics(account: Asker) -> Response:
        """For Prometheus."""
        return Response(generate_latest(Metrics(parts, account)), media_type=CONTENT_TYPE_LATEST)

    @app.exception_handler(HingewatchError)
    def refuse(_: Request, error: HingewatchError) -> Response:
        return JSONResponse({"detail": str(error)}, 422)

    @app.exception_handler(RequestValidationError)
    def refuse_shape(_: Request, error: RequestValidationError) -> Response:
        """In one sentence like other refusals, and without the input, which need not be valid JSON."""
        problems = ((*map(str, e["loc"][1:]), e["msg"].removeprefix("Value error, ")) for e in error.errors())
        return JSONResponse({"detail": "; ".join(": ".join(problem) for problem in problems)}, 422)

    @app.exception_handler(DBAPIError)
    def excuse(*_: object) -> Response:
        return JSONResponse({"detail": "The database does not answer. Try again when it does."}, 503)

    return app
