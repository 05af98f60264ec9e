"""What a route raises, as an answer in words."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import DataError, DBAPIError, TimeoutError
from starlette.exceptions import HTTPException

from hingewatch import HingewatchError
from hingewatch_services.server.web.entrance.request_lanes import too_many
from hingewatch_services.server.web.rendering import refusal
from hingewatch_services.workers.process import CutShortError, WorkLostError

_RETRY_AFTER_S = 10
_MOST_PROBLEMS_SHOWN = 10


def word_refusals(app: FastAPI) -> None:
    for kind in (HTTPException, HingewatchError, RequestValidationError, DBAPIError, TimeoutError):
        app.add_exception_handler(kind, _refuse)


async def _refuse(request: Request, error: Exception) -> Response:
    return refusal(request, _in_words(error))


def _problem_in_words(problem: dict[str, Any]) -> str:
    _part_of_the_request, *keys = problem["loc"]
    return ": ".join([*map(str, keys), problem["msg"].removeprefix("Value error, ")])


def _in_words(error: Exception) -> HTTPException:
    later = {"Retry-After": str(_RETRY_AFTER_S)}
    match error:
        case HTTPException():
            return error
        case CutShortError():
            return too_many(6 * _RETRY_AFTER_S, f"This is more work than the server does on request: {error}.")
        case WorkLostError():
            return HTTPException(503, f"This cannot be done now: {error}.", later)
        case HingewatchError():
            return HTTPException(422, str(error))
        case RequestValidationError():  # in one sentence like other refusals, and without the input
            return HTTPException(422, "; ".join(map(_problem_in_words, error.errors()[:_MOST_PROBLEMS_SHOWN])))
        case DataError():
            return HTTPException(422, "A value is beyond what the database can hold.")
        case _:
            return HTTPException(503, "The database does not answer. Try again when it does.", later)
