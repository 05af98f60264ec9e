"""The options that say what a table leaves open, which every command that reads records has."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Literal, TypedDict

import typer

_PANEL = "If a table leaves it open"


def _option(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=_PANEL)


Decimal = Annotated[str | None, _option(metavar=".|,", help="The decimal mark.")]
Encoding = Annotated[str | None, _option(metavar="NAME", help="The code page, such as cp1251.")]
Layout = Annotated[
    Literal["columns", "rows", "wrapped", "blocks"] | None,
    _option(metavar="SHAPE", help="Channels in columns, rows or blocks; or one, wrapped over the lines."),
]
_OPTIONS = {
    "rate_hz": Annotated[float | None, _option("--rate", metavar="HZ", help="Samples a second.")],
    "time_unit": Annotated[str | None, _option(metavar="s|ms|us|ns|min|h|d", help="The time column's unit.")],
    "decimal": Decimal,
    "encoding": Encoding,
    "layout": Layout,
}


class Table(TypedDict):
    """What was given, as keywords for `hingewatch.read`."""

    rate_hz: float | None
    time_unit: str | None
    decimal: str | None
    encoding: str | None
    layout: str | None


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the options in place of the command's parameter `table`, which gets their values."""

    @wraps(command)
    def run(**given: Any) -> None:
        table = {name: given.pop(name) for name in _OPTIONS}
        command(**given, table=table)

    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "table"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _OPTIONS.items()
    ]
    vars(run)["__signature__"] = inspect.Signature([*own, *added])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return run
