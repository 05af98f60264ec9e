"""`hingewatch validate`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from hingewatch_services.cli.common import (
    AsJson,
    BuildingFile,
    RecordFiles,
    plain_errors,
    print_json,
    refuse_overwriting,
    writing,
)
from hingewatch_services.cli.engineering import Plot
from hingewatch_services.cli.table_options import Table, with_table_options


@with_table_options
def validate(
    building: BuildingFile,
    records: RecordFiles,
    measured: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="Measured drifts or displacements. For a series, one for each RECORD."),
    ],
    plot: Plot = None,
    residual: Annotated[bool, typer.Option(help="Without the residual estimate, drift is band-passed only.")] = True,
    kind: Annotated[
        Literal["drift", "displacement"] | None, typer.Option(help="What was measured, if the headings do not say.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="If the headings state none: a length such as mm, or % or rad.")
    ] = None,
    measured_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Samples a second, if the measured file has no time column.")
    ] = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Compare the integrated drift with a measured one, as from a shake table."""
    if len(measured) > 1 and len(measured) != len(records):
        raise typer.BadParameter(f"a series needs one for each of the {len(records)} records", param_hint="--measured")
    with plain_errors():
        from hingewatch import HingewatchError, assess, load_building, read
        from hingewatch.assessment import as_recorded
        from hingewatch.basics.tables.options import TableOptions
        from hingewatch.validation.comparison import compare
        from hingewatch.validation.measured import read_measured
        from hingewatch_services.reports.validation import comparison_plot, print_comparisons

        refuse_overwriting(plot, building, *records, *measured)
        specimen = load_building(building)
        shakes = [records] if len(measured) == 1 else [[record] for record in records]
        assessment, compared = None, []
        for files, path in zip(shakes, measured, strict=True):
            try:
                options = replace(TableOptions(**table), rate_hz=measured_rate)
                truth = read_measured(path, specimen, options, kind=kind, unit=unit)
            except HingewatchError as error:
                raise HingewatchError(str(error).replace("--rate", "--measured-rate")) from error
            print(f"Read {path.name} as: {truth.read_as}", file=sys.stderr)
            found = read(*files, **table)
            assessment = assess(specimen, found, assessment, residual=residual)
            as_assessed = as_recorded(specimen, found)[0] if specimen.is_sketch else specimen
            compared.append(compare(as_assessed, assessment, truth))
        if plot:
            with writing(plot):
                comparison_plot(specimen, [traces for _, traces in compared]).savefig(plot)
    if as_json:
        print_json({"shakes": [comparison.model_dump(mode="json") for comparison, _ in compared]})
    else:
        print_comparisons([comparison for comparison, _ in compared])
        print(f"Plots: {plot}" if plot else "Add --plot FILE.png to draw the histories and the loops.")
