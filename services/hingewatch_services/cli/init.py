"""`hingewatch init`."""

from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import (
    AsJson,
    Unit,
    plain_errors,
    print_json,
    writing,
)
from hingewatch_services.cli.table_options import Table, with_table_options

_USUAL_FILE = Path("building.toml")
_ENGINEER, _RECORDS = "If an engineer has given them", "With records"


def _option(metavar: str, meaning: str, panel: str | None = None) -> object:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel=panel)


@with_table_options
def init(
    records: Annotated[
        list[Path] | None, typer.Argument(metavar="RECORD...", help="Records to take the channels from, if any.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")] = _USUAL_FILE,
    name: Annotated[str | None, typer.Option(help="The building's name.")] = None,
    building_id: Annotated[str | None, typer.Option("--id", help="For addresses; by default from the name.")] = None,
    storeys: Annotated[str | None, _option("N", "How many storeys, with any basements.")] = None,
    basements: Annotated[str | None, _option("N", "How many of them are below ground.")] = None,
    height: Annotated[
        str | None, _option("M", "Floor to floor: 3.8 for all, one for each from the bottom, or 4.5,3.8...")
    ] = None,
    plan: Annotated[str | None, _option("XxY", "The plan's size in m, such as 30x18.")] = None,
    floor_area: Annotated[str | None, _option("M2", "The area of one floor, in place of --plan.")] = None,
    structure: Annotated[str | None, _option("WORD", "steel or concrete.")] = None,
    system: Annotated[str | None, _option("WORD", "frame, braces, walls, dampers, isolators or other.")] = None,
    isolator_limit: Annotated[str | None, _option("MM", "How far isolators may travel: the gap around it.")] = None,
    year: Annotated[str | None, _option("YYYY", "When it was designed.")] = None,
    time_zone: Annotated[str | None, _option("NAME", "Such as Asia/Tokyo.")] = None,
    floors: Annotated[str | None, _option("LIST", "Those with sensors, such as 0,2-4,6; by default all.")] = None,
    sensor_kind: Annotated[
        str | None, _option("KIND", "epson-m-a352, adxl355, raspberry-shake, or synthetic for practice.")
    ] = None,
    mass: Annotated[str | None, _option("T", "Floor mass, written like --height.", _ENGINEER)] = None,
    stiffness: Annotated[str | None, _option("KN_PER_MM", "Storey stiffness, likewise.", _ENGINEER)] = None,
    strength: Annotated[str | None, _option("KN", "Storey yield shear, likewise.", _ENGINEER)] = None,
    span: Annotated[str | None, _option("M", "The beams' span.", _ENGINEER)] = None,
    connection: Annotated[
        str | None, _option("WORD", "scallop, no-scallop, high-performance, brittle or other.", _ENGINEER)
    ] = None,
    sensor: Annotated[
        list[str] | None, _option("FLOOR:DIRECTION:CHANNEL", "Where a channel is, if its name does not say.", _RECORDS)
    ] = None,
    scale: Annotated[
        float | None, _option("FACTOR", "Turns samples with no unit into --unit, in place of --sensor-kind.", _RECORDS)
    ] = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Write a building file from what an owner knows. On a terminal it asks for what the flags leave out."""
    if plan and floor_area:
        raise typer.BadParameter("give either --plan or --floor-area")
    if sensor_kind and (scale is not None or unit):
        raise typer.BadParameter("give either --sensor-kind, or --scale and --unit")
    is_for_records = sensor or unit or scale is not None
    if (records and floors) or (is_for_records and not records):
        raise typer.BadParameter("--sensor, --scale and --unit are for records; --floors is for a start without any")
    with plain_errors():
        from hingewatch import HingewatchError, read
        from hingewatch.engineering.drafting import draft_building, placed_channels
        from hingewatch_services.cli.questions import ask_about_building, remarks_on

        if output.exists():
            raise HingewatchError(f"{output}: exists already; name another file with --output")
        if not output.parent.is_dir():  # before any answer is typed in vain
            raise HingewatchError(f"{output}: cannot be written: there is no folder {output.parent}")
        recorded = None
        if records:
            found = read(*records, **table)
            recorded = placed_channels(found, sensor or [])
        flags = {
            "--name": name,
            "--id": building_id,
            "--storeys": storeys,
            "--basements": basements,
            "--height": height,
            "--plan": plan,
            "--floor-area": floor_area,
            "--structure": structure,
            "--system": system,
            "--isolator-limit": isolator_limit,
            "--year": year,
            "--time-zone": time_zone,
            "--floors": floors,
            "--sensor-kind": sensor_kind,
            "--mass": mass,
            "--stiffness": stiffness,
            "--strength": strength,
            "--span": span,
            "--connection": connection,
            "--scale": scale,
            "--unit": unit,
        }
        answers, channels = ask_about_building(flags, recorded)
        text = draft_building(answers, channels)
        with writing(output), output.open("x", encoding="utf-8") as file:
            file.write(text)
    placed = [one.floor for one in channels if one.floor is not None]
    remarks = list(remarks_on(answers, channels))
    if as_json:
        counts = {"sensors": len(placed), "unplaced": len(channels) - len(placed)}
        print_json({"file": str(output), **counts, "warnings": remarks})
        return
    if records:
        print(f"Wrote {output} with {len(placed)} of {len(channels)} channels placed.", end=" ")
        print("Check each one's floor and direction.")
    else:
        print(f"Wrote {output}, with three axes on each of {len(set(placed))} floors.")
    for remark in remarks:
        print(remark)
    if not records:
        print("Next: `hingewatch provision` for the nodes, then `hingewatch commission` once they have recorded.")
