"""`hingewatch model` and `stability`."""

from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import AsJson, BuildingFile, plain_errors, writing
from hingewatch_services.cli.engineering import Along, Plot, show
from hingewatch_services.cli.table_options import Decimal, Encoding


def model(
    building: Annotated[
        Path, typer.Argument(metavar="BUILDING", help="A building file, which may lack storey values.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.toml", help="Write the filled-in building file.")
    ] = None,
    pushover: Annotated[Path | None, typer.Option(metavar="FILE", help="Another program's pushover table.")] = None,
    direction: Along = None,
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="The pushover's load case or sheet, if it has several.")
    ] = None,
    limit_drifts: Annotated[
        tuple[str, str] | None, typer.Option(metavar="SERVICE SAFETY", help="For concrete: 0.005, 1/200 or 0.5%.")
    ] = None,
    plot: Plot = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Storey stiffness, strength and beam curves, from member sizes or from a pushover; else as estimated."""
    if direction and not pushover:
        raise typer.BadParameter("it says which direction a --pushover table is of", param_hint="--direction")
    if case and not pushover:
        raise typer.BadParameter("it chooses among the load cases of a --pushover table", param_hint="--case")
    with plain_errors():
        from hingewatch import HingewatchError, tools
        from hingewatch.building.loading import parse_building
        from hingewatch_services.reports import engineering

        if output and output.exists():
            raise HingewatchError(f"{output}: exists already; name another file with --output")
        table = {"case": case, "decimal": decimal, "encoding": encoding}
        made = tools.make_model(
            building, pushover=pushover, direction=direction or "x", limit_drifts=limit_drifts, **table
        )
        if output:
            with writing(output):
                output.write_text(made.building_file, encoding="utf-8")
        filled = parse_building(made.building_file, str(building))
        sheet = engineering.of_model(filled, made, output)
        show(sheet, made.model_dump(mode="json"), as_json, plot, building, pushover, of=filled, written=[output])


def stability(
    building: BuildingFile,
    stud_strength: Annotated[float, typer.Option(min=200, max=2000, metavar="MPA", help="The studs' steel.")] = 900,
    beam_depth: Annotated[float | None, typer.Option(min=0, metavar="M", help="If the file has no members.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Which storeys gravity can ratchet one way, and the stud columns that lessen it."""
    with plain_errors():
        from hingewatch import load_building, tools
        from hingewatch.engineering.estimated import estimate_notes
        from hingewatch_services.reports import engineering

        loaded = load_building(building)
        storeys = tools.stability(loaded, stud_strength_mpa=stud_strength, beam_depth_m=beam_depth)
        dumped = {"storeys": [storey.model_dump(mode="json") for storey in storeys]}
        show(engineering.of_stability(storeys, estimate_notes(loaded)), dumped, as_json, plot, building, of=loaded)
