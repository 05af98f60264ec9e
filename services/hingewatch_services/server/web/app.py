"""The web application."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from hingewatch_services.server.parts import Parts
from hingewatch_services.server.portfolio.overview import Overview
from hingewatch_services.server.web import (
    api,
    building_pages,
    history_api,
    installing,
    monthly,
    sign_in,
    state_page,
    stream,
    trend,
)
from hingewatch_services.server.web.access import Asker
from hingewatch_services.server.web.alerts import answering, drills
from hingewatch_services.server.web.alerts import pages as alert_pages
from hingewatch_services.server.web.commissioning import routes as commissioning
from hingewatch_services.server.web.earthquake import pages as earthquake_pages
from hingewatch_services.server.web.earthquake import uploads
from hingewatch_services.server.web.entrance.gate import Gate
from hingewatch_services.server.web.error_responses import word_refusals
from hingewatch_services.server.web.lobby import links, screen
from hingewatch_services.server.web.metrics import Metrics
from hingewatch_services.server.web.portfolio import api as portfolio_api
from hingewatch_services.server.web.portfolio import pages as portfolio_pages
from hingewatch_services.server.web.portfolio import tiles
from hingewatch_services.server.web.walks import api as walk_api
from hingewatch_services.server.web.walks import pages as walk_pages

_ROUTES = (
    *(api, stream, history_api, walk_api, portfolio_api),
    *(state_page, building_pages, earthquake_pages, alert_pages, walk_pages, portfolio_pages),
    *(monthly, commissioning, trend, uploads, links, drills),
    *(sign_in, answering, screen, tiles, installing),
)


def create_app(parts: Parts) -> FastAPI:
    # FastAPI's documentation pages load scripts from other hosts.
    app = FastAPI(title="Hingewatch", version=version("hingewatch"), docs_url=None, redoc_url=None)
    app.state.parts = parts
    app.state.closing = False
    app.state.uploads = {}
    app.state.bulletin = stream.Bulletin(parts)
    app.state.overview = Overview(parts.portfolio)
    for routes in _ROUTES:
        app.include_router(routes.router)
    app.mount("/static", StaticFiles(packages=[("hingewatch_services.server.web", "static")]))
    app.add_middleware(Gate, parts=parts)
    word_refusals(app)

    @app.get("/healthz")
    async def health() -> JSONResponse:  # on the event loop, so that it waits for no thread
        """200 while the server can hear its sensors and store their data, else 503."""
        problems, intake = parts.problems(), parts.intake
        packets = {"accepted": intake.accepted, "dropped": intake.dropped.total()}
        report = {"status": "failing" if problems else "ok", "problems": problems, "packets": packets}
        return JSONResponse(report, 503 if problems else 200)

    @app.get("/metrics", response_class=Response)
    def metrics(account: Asker) -> Response:
        """For Prometheus."""
        return Response(generate_latest(Metrics(parts, account)), media_type=CONTENT_TYPE_LATEST)

    return app
