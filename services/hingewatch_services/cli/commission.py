"""`hingewatch commission`."""

from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import (
    AsJson,
    BuildingFile,
    RecordFiles,
    ReportLanguage,
    Unit,
    plain_errors,
    print_json,
    refuse_overwriting,
    require_a_reports_name,
    writing,
)
from hingewatch_services.cli.table_options import Table, with_table_options


@with_table_options
def commission(
    building: BuildingFile,
    records: RecordFiles,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the building file with what was measured. A file that is there is kept as FILE.1.bak.",
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html|FILE.pdf", help="Write a report to hand over.")
    ] = None,
    language: ReportLanguage = "en",
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Find the modes in 10 to 30 quiet minutes, and check each sensor's floor, heading, clock, scale and noise."""
    require_a_reports_name(report)
    if output and report and output.resolve() == report.resolve():
        raise typer.BadParameter("expected another name than that of --output", param_hint="--report")
    with plain_errors():
        from hingewatch import read
        from hingewatch.ambient import commissioning
        from hingewatch.ambient.building_file.rewriting import rewritten
        from hingewatch.basics.files import read_bytes
        from hingewatch.basics.toml_files import toml_text
        from hingewatch.building.loading import building_from
        from hingewatch_services.cli.overwriting import encoded_like, replace_keeping_a_copy, require_a_place
        from hingewatch_services.reports.commissioning.handover import Handover
        from hingewatch_services.reports.commissioning.terminal import print_handover

        refuse_overwriting(output, *records)
        refuse_overwriting(report, building, *records)
        for path in filter(None, (output, report)):
            require_a_place(path)
        content = read_bytes(building)
        model = building_from(content, str(building))
        text = toml_text(content, str(building))
        found = read(*records, unit=unit, **table)
        result = commissioning.commission(model, found)
        rewriting = rewritten(text, model, result) if output else None
        kept = None
        handover = Handover(model, result, rewriting, tuple(path.name for path in (building, *records)))
        if report:
            from hingewatch_services.reports.commissioning.documents import as_html, as_pdf

            made = (as_pdf if report.suffix.lower() == ".pdf" else as_html)(handover, language)
            with writing(report):
                report.write_bytes(made)
        if output and rewriting:
            with writing(output):
                kept = replace_keeping_a_copy(output, encoded_like(content, rewriting.building_file))
    if as_json:
        print_json(handover.as_json())
        return
    print_handover(handover)
    if written := [str(path) for path in (output, report) if path]:
        print(f"\nWrote {' and '.join(written)}." + (f" What {output} held before is in {kept}." if kept else ""))
