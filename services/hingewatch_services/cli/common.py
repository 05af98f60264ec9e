"""What the commands share."""

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

BuildingFile = Annotated[Path, typer.Argument(metavar="BUILDING", help="The building file (TOML).")]
BuildingFiles = Annotated[list[Path], typer.Argument(metavar="BUILDING...", help="Building files, or folders of them.")]
RecordFiles = Annotated[
    list[Path], typer.Argument(metavar="RECORD...", help="Record files, folders, or zip and tar.gz archives.")
]
ReportLanguage = Annotated[Literal["en", "ja"], typer.Option(help="Of the report.")]
AsJson = Annotated[bool, typer.Option("--json", help="Put JSON alone on standard output.")]
Unit = Annotated[str | None, typer.Option(metavar="gal|g|m/s2", help="For channels that state none.")]
DataFolder = Annotated[Path, typer.Option(metavar="DIR", help="The server's folder, for its database and waveforms.")]
ConfigFile = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Recipients, InfluxDB and other settings.")]
Database = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="HINGEWATCH_DATABASE", help="postgresql://…, in place of SQLite in the folder."),
]
Notify = Annotated[list[str] | None, typer.Option(metavar="APPRISE_URL", help="Where alerts go. May be repeated.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of local processes.")
]
BROKER_HELP = "mqtt://host:port or mqtts://host:port, with user:password@ before the host if needed."


@contextmanager
def plain_errors() -> Iterator[None]:
    """Bad input ends the command with its message and status 2."""
    from hingewatch import HingewatchError
    from hingewatch.basics.keywords import called_with
    from hingewatch_edge.errors import EdgeError

    try:
        with called_with(keywords=()):  # so that messages keep their flags
            yield
    except (HingewatchError, EdgeError) as error:
        print(f"hingewatch: {error}", file=sys.stderr)
        raise typer.Exit(2) from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    from hingewatch import HingewatchError

    try:
        yield
    except OSError as error:
        raise HingewatchError(f"{path}: cannot be written: {error.strerror}") from error


def say_written(*paths: Path | None) -> None:
    """None stands for a file that was not asked for."""
    if names := [str(path) for path in paths if path]:
        *others, last = names
        print(f"Wrote {', '.join(others)} and {last}." if others else f"Wrote {last}.")


def refuse_overwriting(output: Path | None, *inputs: Path) -> None:
    from hingewatch import HingewatchError

    if output and output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise HingewatchError(f"{output}: is one of the input files, and would be overwritten")


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block in good order."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def building_files(paths: list[Path]) -> list[Path]:
    """A folder stands for the TOML files in it."""
    from hingewatch_services.server.roster import files_in

    return [file for path in paths for file in files_in(path)]


def require_a_reports_name(report: Path | None) -> None:
    if report and report.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise typer.BadParameter("expected a name ending in .html or .pdf", param_hint="--report")
