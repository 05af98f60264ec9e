"""`hingewatch replay`."""

import math
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from hingewatch_services.cli.common import (
    BROKER_HELP,
    AsJson,
    BuildingFile,
    RecordFiles,
    Unit,
    plain_errors,
    print_json,
)
from hingewatch_services.cli.table_options import Table, with_table_options

_FIRST_YEAR, _LAST_YEAR = 1900, 2100  # what miniSEED 2 readers take for a year


def _time(text: str) -> datetime:
    try:
        moment = datetime.now(UTC) if text.lower() == "now" else datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter("expected an ISO time such as 2026-03-01T09:30:00Z, or now") from None
    if not _FIRST_YEAR <= moment.year <= _LAST_YEAR:
        raise typer.BadParameter(f"expected a year from {_FIRST_YEAR} to {_LAST_YEAR}")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


@with_table_options
def replay(
    building: BuildingFile,
    records: RecordFiles,
    broker: Annotated[str, typer.Option(metavar="URL", help=BROKER_HELP)],
    speed: Annotated[float, typer.Option(min=0, help="Times real time; 0 is as fast as possible.")] = 1.0,
    start: Annotated[
        datetime | None,
        typer.Option(parser=_time, metavar="TIME", help="Move the records to this ISO time (UTC unless it says)."),
    ] = None,
    real: Annotated[
        bool, typer.Option("--real", help="Count it as a real earthquake. Otherwise it is a drill.")
    ] = False,
    ca_file: Annotated[Path | None, typer.Option(help="For mqtts://: trust this, and not the system's.")] = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Publish records over MQTT, one node a floor."""
    if not math.isfinite(speed):
        raise typer.BadParameter("expected a number", param_hint="--speed")
    with plain_errors():
        from hingewatch import load_building, read
        from hingewatch_edge.broker import Broker
        from hingewatch_edge.receipts import meaning_of
        from hingewatch_services.operations.replay import replay

        model = load_building(building)
        found = read(*records, unit=unit, **table)
        hub = replace(Broker.parse(broker), ca_file=str(ca_file) if ca_file else None)
        done = replay(model, found, hub, speed=speed, start=start, real=real)
    if as_json:
        print_json(asdict(done) | {"start": done.start.isoformat(), "end": done.end.isoformat()})
    else:
        seconds = (done.end - done.start).total_seconds()
        kind = "a drill" if done.drill else "a real earthquake"
        print(f"Sent {seconds:.0f} s from {', '.join(done.nodes)} of {done.building}, as {kind}.")
        unanswered = done.unconfirmed
        for node, reasons in done.refused.items():
            for reason, count in reasons.items():
                print(f"The server did not store {count} packets of {node}: {meaning_of(reason)}.")
                unanswered -= count
        if unanswered:
            print(
                f"No server confirmed {unanswered} of the {done.packets} packets. Is one watching this building,"
                " and may this account send real data?"
            )
