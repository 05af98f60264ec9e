"""`hingewatch init`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from hingewatch_services.cli.common import (
    AsJson,
    Decimal,
    Encoding,
    Rate,
    RecordFiles,
    TimeUnit,
    Unit,
    plain_errors,
    print_json,
    writing,
)

_BY_STOREY = "One value, or one for each storey from the bottom, with commas between."


def init(
    records: RecordFiles,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("building.toml"),
    name: Annotated[str | None, typer.Option(help="The building's name.")] = None,
    storeys: Annotated[int | None, typer.Option(min=1, max=200, help="How many storeys.")] = None,
    height: Annotated[str | None, typer.Option(metavar="M", help=f"Storey height. {_BY_STOREY}")] = None,
    mass: Annotated[str | None, typer.Option(metavar="T", help="Floor mass, likewise.")] = None,
    stiffness: Annotated[str | None, typer.Option(metavar="KN_PER_MM", help="Storey stiffness, likewise.")] = None,
    strength: Annotated[str | None, typer.Option(metavar="KN", help="Storey yield shear, likewise.")] = None,
    span: Annotated[float | None, typer.Option(metavar="M", help="The beams' span.")] = None,
    connection: Annotated[
        str, typer.Option(help="scallop, no-scallop, high-performance, brittle or other.")
    ] = "scallop",
    sensor: Annotated[
        list[str] | None,
        typer.Option(metavar="FLOOR:DIRECTION:CHANNEL", help="Where a channel is, if its name does not say."),
    ] = None,
    scale: Annotated[float, typer.Option(help="Turns the samples of channels with no unit into --unit.")] = 1.0,
    unit: Unit = None,
    rate: Rate = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented building file. On a terminal it asks for what the flags leave out."""
    with plain_errors():
        from hingewatch import HingewatchError, read
        from hingewatch.engineering.drafting import Answers, draft_building, placed_channels

        def answer(given: Any, flag: str, question: str, kind: type) -> Any:
            if given is None and not sys.stdin.isatty():
                raise HingewatchError(f"{flag} is needed: {question.lower()}")
            return typer.prompt(question, type=kind, err=True) if given is None else given

        if output.exists():
            raise HingewatchError(f"{output}: exists already; name another file with --output")
        found = read(*records, rate_hz=rate, time_unit=time_unit, decimal=decimal, encoding=encoding)
        channels = placed_channels(found, sensor or [])
        unitless = any(channel.unit is None and channel.floor is not None for channel in channels)
        answers = Answers(
            name=answer(name, "--name", "The building's name", str),
            storeys=answer(storeys, "--storeys", "The number of storeys", int),
            height=answer(height, "--height", "Storey height in m", str),
            mass=answer(mass, "--mass", "Floor mass in t", str),
            stiffness=answer(stiffness, "--stiffness", "Storey stiffness in kN/mm", str),
            strength=answer(strength, "--strength", "Storey yield shear in kN", str),
            span=answer(span, "--span", "The beams' span in m", float),
            connection=connection,
            unit=answer(unit, "--unit", "The channels' unit, after --scale", str) if unitless else unit,
            scale=scale,
        )
        text = draft_building(answers, channels)
        with writing(output), output.open("x", encoding="utf-8") as file:
            file.write(text)
    placed = sum(channel.floor is not None for channel in channels)
    if as_json:
        print_json({"file": str(output), "sensors": placed, "unplaced": len(channels) - placed})
    else:
        print(f"Wrote {output} with {placed} of {len(channels)} channels placed. Check each one's floor and direction.")
        if placed and all(channel.floor != 0 for channel in channels):
            print("None is on floor 0, the base, which the first storey's drift needs.")
