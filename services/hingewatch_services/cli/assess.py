"""`hingewatch assess`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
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
    say_written,
    writing,
)
from hingewatch_services.cli.table_options import Table, with_table_options


@with_table_options
def assess(
    building: BuildingFile,
    records: RecordFiles,
    histories: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write each storey's drift and shear against time.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html|FILE.pdf", help="Write a report, for the manager and the engineer."),
    ] = None,
    language: ReportLanguage = "en",
    prior: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="The --json of the earthquake before, whose damage adds.")
    ] = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Assess one earthquake from its records."""
    require_a_reports_name(report)
    with plain_errors():
        with _without_collecting_garbage():
            import hingewatch
            from hingewatch_services.reports.histories import write_histories
            from hingewatch_services.reports.terminal import print_assessment

        for output in (histories, report):
            refuse_overwriting(output, building, *records, *([prior] if prior else []))
        model = hingewatch.load_building(building)
        found = hingewatch.read(*records, unit=unit, **table)
        result = hingewatch.assess(model, found, prior)
        if histories:
            with writing(histories), histories.open("w", newline="", encoding="utf-8") as file:
                write_histories(result, file)
        if report:
            from hingewatch_services.reports.documents import as_html, as_pdf
            from hingewatch_services.reports.dossier import Dossier

            dossier = Dossier(model, result, tuple(path.name for path in (building, *records)))
            with writing(report):
                report.write_bytes((as_pdf if report.suffix.lower() == ".pdf" else as_html)(dossier, language))
    if as_json:
        print_json(result.model_dump(mode="json"))
    else:
        print_assessment(result, model.names)
        say_written(histories, report)


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """What is imported lives until the command ends. Searching it for garbage takes as long as the assessment."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
