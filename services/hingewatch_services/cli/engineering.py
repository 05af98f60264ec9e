"""What the engineer's commands share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hingewatch_services.cli.common import print_json, refuse_overwriting, say_written, writing
from hingewatch_services.cli.table_options import Table

if TYPE_CHECKING:
    from hingewatch import Building, Record
    from hingewatch_services.reports.engineering import Sheet

_ESTIMATED = "ESTIMATED: the building file lacks figures that this rests on."


def _picture(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise typer.BadParameter("expected a name ending in .png, .pdf or .svg")
    return path


Plot = Annotated[Path | None, typer.Option(metavar="FILE.png|pdf|svg", callback=_picture, help="Draw the result.")]
Motion = Annotated[Path | None, typer.Option(metavar="FILE", help="A ground motion, in any format that `read` takes.")]
Channel = Annotated[str | None, typer.Option(help="The motion's id or number, if its file has several channels.")]
Along = Annotated[Literal["x", "y"] | None, typer.Option(case_sensitive=False, help="Only this direction.")]


def one_motion(path: Path, channel: str | None, unit: str | None, table: Table) -> "Record":
    from hingewatch import HingewatchError, read

    records = [record for record in read(path, unit=unit, **table) if record.quantity == "acceleration"]
    chosen = [record for record in records if channel in (None, record.id, *record.other_names)]
    chosen = chosen or [record for record in records if channel == str(record.number)]
    if len(chosen) != 1:
        names = ", ".join(dict.fromkeys(record.id for record in records))
        raise HingewatchError(f"{path}: expected one unbroken channel; choose among {names} with --channel")
    return chosen[0]


def show(
    sheet: "Sheet",
    value: Mapping[str, object],
    as_json: bool,
    plot: Path | None = None,
    *inputs: Path | None,
    of: "Building | None" = None,
    written: Sequence[Path | None] = (),
) -> None:
    """`of` is the building that the result is of, whose estimates it must name. `written` are the command's files."""
    if of:
        from hingewatch.engineering.estimated import estimates_in

        assumed, key = estimates_in(of)
        value = dict(value) | {
            "assumed": [found.model_dump(mode="json") for found in assumed],
            "would_narrow_most": key,
        }
        sheet = replace(sheet, title=f"{of.name}: {sheet.title}", caveat=_ESTIMATED if of.is_sketch else "")
    if plot:
        refuse_overwriting(plot, *filter(None, inputs))
        with writing(plot):
            sheet.plot().savefig(plot)
    if as_json:
        print_json(value)
    else:
        sheet.print()
        say_written(*written, plot)
