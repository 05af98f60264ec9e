"""`hingewatch simulate` and `ida`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hingewatch_services.cli.common import (
    AsJson,
    BuildingFile,
    Scheduler,
    Unit,
    plain_errors,
    writing,
)
from hingewatch_services.cli.engineering import Along, Channel, Motion, Plot, one_motion, show
from hingewatch_services.cli.table_options import Table, with_table_options

if TYPE_CHECKING:
    from hingewatch import Record

_START = 1_767_225_600.0  # 2026-01-01, so that a run can be repeated exactly
_SYNTHETIC_HZ = 100.0


@with_table_options
def simulate(
    building: BuildingFile,
    motion: Motion = None,
    motion_y: Annotated[Path | None, typer.Option(metavar="FILE", help="One for y, with --motion for x.")] = None,
    synthetic: Annotated[float | None, typer.Option(metavar="M/S2", help="A made-up motion with this peak.")] = None,
    strong_s: Annotated[float, typer.Option(min=1, max=600, metavar="SECONDS", help="Its strong part's length.")] = 15,
    ground_period: Annotated[float, typer.Option(min=0.1, max=10, metavar="SECONDS", help="Its main period.")] = 0.6,
    seed: Annotated[int, typer.Option(min=0, help="For that motion and for the sensors' faults.")] = 0,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="Multiplies the motion.")] = 1.0,
    direction: Along = None,
    p_delta: Annotated[bool, typer.Option(help="Gravity's effect on a swaying frame.")] = True,
    stud_columns: Annotated[bool, typer.Option("--stud-columns", help="With those that `stability` sizes.")] = False,
    prior: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Start from an `assess --json`.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="DIR", help="For records and truth.")] = None,
    sensor: Annotated[Literal["servo", "mems"], typer.Option(help="The kind that makes the records.")] = "servo",
    quiet: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="No earthquake, but quiet records for `commission`.")
    ] = None,
    sway: Annotated[float | None, typer.Option(metavar="MM/S2", help="With --quiet: the roof's; 1 by default.")] = None,
    turn: Annotated[
        list[str] | None, typer.Option(metavar="FLOOR:DEGREES", help="With --quiet: a sensor that is turned.")
    ] = None,
    swap: Annotated[
        list[str] | None, typer.Option(metavar="FLOOR:FLOOR", help="With --quiet: two that have changed places.")
    ] = None,
    plot: Plot = None,
    channel: Channel = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """A nonlinear time history, with the records that the sensors would make of it; or quiet records."""
    if quiet is not None:
        if motion or motion_y or synthetic is not None or prior or plot or not output:
            raise typer.BadParameter("it needs --output, and takes no motion, --prior or --plot", param_hint="--quiet")
        with plain_errors():
            from hingewatch_services.cli.practice import Slips, write_quiet_records

            slips = Slips(turn or [], swap or [])
            write_quiet_records(building, output, quiet, 1.0 if sway is None else sway, sensor, seed, slips, as_json)
        return
    if sway is not None or turn or swap:
        raise typer.BadParameter("--sway, --turn and --swap need --quiet")
    if bool(motion or motion_y) == (synthetic is not None) or (motion_y and direction):
        raise typer.BadParameter(
            "give one of --motion, --synthetic and --quiet; and --direction only without --motion-y"
        )
    with plain_errors():
        from hingewatch import load_building, tools
        from hingewatch.building.schema import Direction
        from hingewatch.engineering.simulator.instruments import MEMS, SERVO
        from hingewatch_services.reports import engineering
        from hingewatch_services.reports.simulated import require_room, write_simulation

        model = load_building(building)
        motions = dict[Direction, "Record"]()
        if output:
            require_room(model, output)
        if synthetic is not None:
            for at, along in enumerate([direction] if direction else model.directions):
                motions[along] = _synthetic(synthetic, strong_s, ground_period, seed + at)
        if motion:
            along = direction or ("x" if motion_y else model.directions[0])
            motions[along] = one_motion(motion, channel, unit, table)
        if motion_y:
            motions["y"] = one_motion(motion_y, channel, unit, table)
        run = tools.simulate(model, motions, scale=scale, p_delta=p_delta, stud_columns=stud_columns, prior=prior)
        written = []
        if output:
            records = run.records(SERVO if sensor == "servo" else MEMS, start=_START, seed=seed)
            with writing(output):
                written = write_simulation(run, records, output)
        if prior:
            print("Drift and damage are what this earthquake adds to the prior.", file=sys.stderr)
        truth = run.truth.model_dump(mode="json")
        sheet = engineering.of_simulation(run)
        show(sheet, truth, as_json, plot, building, motion, motion_y, prior, of=model, written=written)


def _synthetic(peak: float, strong_s: float, period_s: float, seed: int) -> "Record":
    import numpy as np

    from hingewatch import Record
    from hingewatch.engineering.simulator.ground_motion import synthetic_motion

    shape = {"strong_s": strong_s, "ground_period_s": period_s, "quiet_before_s": 0, "quiet_after_s": 0}
    samples = synthetic_motion(np.random.default_rng(seed), _SYNTHETIC_HZ, peak=peak, **shape)
    return Record("the synthetic motion", 0.0, _SYNTHETIC_HZ, samples, "m/s2")


@with_table_options
def ida(
    building: BuildingFile,
    motions: Annotated[list[Path], typer.Argument(metavar="MOTION...", help="Ground motions, one channel each.")],
    scales: Annotated[str, typer.Option(help="Multiples of each motion, with commas between.")] = "0.5,1,1.5,2,2.5,3",
    direction: Along = None,
    scheduler: Scheduler = None,
    plot: Plot = None,
    channel: Channel = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Incremental dynamic analysis, in parallel, with the multiple HIS that reaches each limit drift."""
    try:
        multiples = [float(part) for part in scales.split(",")]
    except ValueError:
        raise typer.BadParameter("expected numbers with commas between", param_hint="--scales") from None
    with plain_errors():
        from hingewatch import load_building, tools
        from hingewatch_services.reports import engineering
        from hingewatch_services.workers.dispatch import Workers

        model = load_building(building)
        records = [one_motion(path, channel, unit, table) for path in motions]
        with Workers.connected(scheduler) as workers:
            along = direction or model.directions[0]
            curves = tools.ida(model, records, multiples, direction=along, mapper=workers.map_with_progress)
        dumped = {"direction": along, "curves": [curve.model_dump(mode="json") for curve in curves]}
        sheet = engineering.of_ida(model, along, curves, [path.name for path in motions])
        show(sheet, dumped, as_json, plot, building, *motions, of=model)
