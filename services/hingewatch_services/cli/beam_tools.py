"""`hingewatch fatigue`, `limit` and `energy`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hingewatch_services.cli.common import AsJson, BuildingFile, Unit, plain_errors
from hingewatch_services.cli.engineering import Along, Channel, Motion, Plot, one_motion, show
from hingewatch_services.cli.table_options import Decimal, Encoding, Layout, Table, with_table_options

if TYPE_CHECKING:
    from hingewatch.tools import Beams

Connection = Annotated[
    str, typer.Option(metavar="KIND", help="scallop, no-scallop, high-performance, brittle or other.")
]
Span = Annotated[str | None, typer.Option(metavar="M", help="The beam's span, which sets n and α.")]
Strength = Annotated[float | None, typer.Option(metavar="MPA", help="The steel's design strength F; 325 by default.")]
FlangeStrength = Annotated[float | None, typer.Option(metavar="MPA", help="A measured σy, in place of F.")]
MomentRatio = Annotated[
    float | None, typer.Option(metavar="MP0/MP", help="If the analysis took less than the full Mp0.")
]
ShopWelded = Annotated[bool, typer.Option("--shop-welded", help="With a scallop, k1 = 1.2.")]
N2 = Annotated[float | None, typer.Option(help="How many times more cycles than the design earthquakes; 1 by default.")]
NearFault = Annotated[bool, typer.Option("--near-fault", help="n1 = 1.5 rather than 2.")]
_FLAGS = {"span_m": "span", "steel_strength_mpa": "strength", "flange_strength_mpa": "flange-strength"}
_HEADINGS = {"ductility": "limit μ", "ve_m_s": "VE, m/s", "psv_m_s": "pSv, m/s", "n2_of_motion": "the motion's n2"}


def _beams(
    connection: str,
    span: str | None,
    strength: float | None,
    flange_strength: float | None,
    moment_ratio: float | None,
    shop_welded: bool,
) -> "Beams":
    """A refusal names the flag, and not the building file's key."""
    from pydantic import ValidationError

    from hingewatch import HingewatchError
    from hingewatch.tools import Beams

    keys = {
        "connection": connection,
        "span_m": span,
        "steel_strength_mpa": strength,
        "flange_strength_mpa": flange_strength,
        "moment_ratio": moment_ratio,
        "shop_welded": shop_welded,
    }
    try:
        return Beams.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0])
        problem = first["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
        raise HingewatchError(f"--{_FLAGS.get(key, key.replace('_', '-'))}: {problem}") from None


def fatigue(
    method: Annotated[
        Literal["a", "b-i", "b-ii", "c", "d"],
        typer.Option(
            case_sensitive=False, help="a counts the cycles of a history; the others estimate them from μ and η."
        ),
    ],
    connection: Connection,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a: a table of the beam's ductility.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="The history's column, if the table has several.")] = None,
    ductility: Annotated[float | None, typer.Option(help="μ: the beam's for b, the storey's for c and d.")] = None,
    eta: Annotated[float | None, typer.Option(help="η, likewise.")] = None,
    beam_ductility: Annotated[float | None, typer.Option(help="For c: the beam's μ, from a pushover.")] = None,
    negative_ductility: Annotated[float | None, typer.Option(help="A composite beam's μ in negative bending.")] = None,
    span: Span = None,
    curve: Annotated[Literal["design", "test"], typer.Option(help="The tests' is their lower bound.")] = "design",
    strength: Strength = None,
    flange_strength: FlangeStrength = None,
    moment_ratio: MomentRatio = None,
    shop_welded: ShopWelded = False,
    plot: Plot = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    layout: Layout = None,
    as_json: AsJson = False,
) -> None:
    """One beam end's fatigue damage."""
    with plain_errors():
        from hingewatch import tools
        from hingewatch.basics.tables.history import read_history
        from hingewatch.basics.tables.options import TableOptions
        from hingewatch_services.reports import engineering

        options = TableOptions(decimal=decimal, encoding=encoding, layout=layout)
        table = read_history(history, column, options) if history else None
        if history and table:
            print(f"Read {history.name} as: {table.read_as}", *table.notes, sep="\n", file=sys.stderr)
        result = tools.fatigue(
            method,
            _beams(connection, span, strength, flange_strength, moment_ratio, shop_welded),
            history=table.values if table else None,
            ductility=ductility,
            eta=eta,
            beam_ductility=beam_ductility,
            negative_ductility=negative_ductility,
            tests=curve == "test",
        )
        show(engineering.of_fatigue(result), result.model_dump(mode="json"), as_json, plot, history)


@with_table_options
def limit(
    connection: Connection,
    span: Span,
    strength: Strength = None,
    flange_strength: FlangeStrength = None,
    moment_ratio: MomentRatio = None,
    shop_welded: ShopWelded = False,
    n2: N2 = None,
    motion: Motion = None,
    period: Annotated[
        float | None, typer.Option(min=0.05, max=20, metavar="SECONDS", help="With --motion: the first period.")
    ] = None,
    near_fault: NearFault = False,
    channel: Channel = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """The ductility at which a beam end fractures in one earthquake."""
    if bool(motion) != (period is not None and period > 0) or (motion and n2 is not None):
        raise typer.BadParameter("give either --n2, or --motion with --period")
    with plain_errors():
        from hingewatch import tools
        from hingewatch.engineering.fatigue_methods import connection_warnings, span_warnings
        from hingewatch.engineering.simulation import ground_of
        from hingewatch_services.reports.engineering import Sheet

        beams = _beams(connection, span, strength, flange_strength, moment_ratio, shop_welded)
        figures = {}
        if motion and period:
            record = one_motion(motion, channel, unit, table)
            found = tools.spectra(ground_of(record), record.rate_hz, period)
            figures = {"ve_m_s": found.energy_velocity, "psv_m_s": found.pseudo_velocity, "n2_of_motion": found.n2}
            n2 = max(found.n2, 1)
        n2 = 1 if n2 is None else n2
        figures = {"ductility": tools.limit_ductility(beams, n2=n2, near_fault=near_fault), "n2": n2} | figures
        warnings = connection_warnings(beams) + span_warnings(beams.span_m or 0)
        headings = [_HEADINGS.get(name, name) for name in figures]
        show(Sheet([[headings, list(figures.values())], *warnings]), {**figures, "warnings": warnings}, as_json)


@with_table_options
def energy(
    building: BuildingFile,
    motion: Motion = None,
    velocity: Annotated[float | None, typer.Option(metavar="M/S", help="Vs, in place of a motion's pSv.")] = None,
    n2: N2 = None,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="Multiplies the motion or the velocity.")] = 1.0,
    direction: Along = None,
    near_fault: NearFault = False,
    n3: Annotated[float | None, typer.Option(help="Cycles in the degrading range, which is off without it.")] = None,
    last_drift: Annotated[
        str | None, typer.Option(help="With --n3: the drift with no strength left, as 0.05, 1/20 or 5%.")
    ] = None,
    plot: Plot = None,
    channel: Channel = None,
    unit: Unit = None,
    as_json: AsJson = False,
    *,
    table: Table,
) -> None:
    """Each storey's energy demand against its capacity."""
    if bool(motion) == (velocity is not None) or (n3 is None) != (last_drift is None):
        raise typer.BadParameter("give either --motion or --velocity; and --n3 only with --last-drift")
    with plain_errors():
        from hingewatch import load_building, tools
        from hingewatch.building.frame import Frame
        from hingewatch.engineering.simulation import ground_of
        from hingewatch_services.reports import engineering

        model, checks = load_building(building), []
        record = one_motion(motion, channel, unit, table) if motion else None
        degrading = None if n3 is None or last_drift is None else (n3, last_drift)
        for along in [direction] if direction else model.directions:
            speed, cycles = velocity or 0.0, 1.0
            if record and along in model.directions:
                _, speed, cycles = tools.spectra(ground_of(record), record.rate_hz, Frame.of(model, along).period)
            cycles = max(cycles, 1) if n2 is None else n2
            checks.append(
                tools.energy_check(model, along, scale * speed, n2=cycles, near_fault=near_fault, degrading=degrading)
            )
        dumped = {"directions": [check.model_dump(mode="json") for check in checks]}
        show(engineering.of_energy(checks), dumped, as_json, plot, building, of=model)
