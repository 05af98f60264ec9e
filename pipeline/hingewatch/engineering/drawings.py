"""From a file that holds only what the drawings say to a whole building file."""

import math
import os
from collections.abc import Iterator, Sequence, Sized
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from pydantic import ValidationInfo, field_validator

from hingewatch.basics.arguments import checked
from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Brief, Figures
from hingewatch.basics.files import read_bytes
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.toml_files import key_in, parse_toml, toml_text
from hingewatch.basics.typed import drift_argument
from hingewatch.building.frame import Frame, natural_modes
from hingewatch.building.loading import parse_building, warn_of_slips
from hingewatch.building.percentages import questioned_values
from hingewatch.building.schema import DIRECTIONS, Building, Direction, Lateral, Storey
from hingewatch.building.steel import strength_of
from hingewatch.building.storey_names import storeys_below_ground
from hingewatch.engineering.bracing import with_braces
from hingewatch.engineering.estimated import estimate_notes
from hingewatch.engineering.pushover_table.reading import Pushover, read_pushover
from hingewatch.engineering.simulator.from_file import framed_storeys
from hingewatch.engineering.simulator.plane_frame import PlaneFrame
from hingewatch.engineering.simulator.pushover import Push, push_over
from hingewatch.engineering.single_column import single_column
from hingewatch.systems.layout import weak_storeys

_ULTIMATE_DRIFT = 1 / 75
_LAST_ROOF_DRIFT = 1 / 30


class Drawings(Building):
    """A building file as it was written, with no estimates in place of its stiffnesses and strengths."""

    @field_validator("storeys")
    @classmethod
    def _with_estimates(cls, storeys: tuple[Storey, ...], info: ValidationInfo) -> tuple[Storey, ...]:
        """But for the masses, on which a model's period and load rest."""
        filled = super()._with_estimates(storeys, info)
        return tuple(_with_mass(storey, whole.mass_t) for storey, whole in zip(storeys, filled, strict=True))


def _with_mass(storey: Storey, estimate_t: float) -> Storey:
    if not math.isnan(storey.mass_t):
        return storey
    return storey.model_copy(update={"mass_t": estimate_t, "estimated": (*storey.estimated, "mass_t")})


class StoreyModel(Figures):
    storey: int
    stiffness_kn_per_mm: float
    yield_shear_kn: float
    first_yield_kn: float | None = None
    """The storey's shear when the first beam on top of it yields, in the whole frame's pushover."""
    single_column_stiffness_kn_per_mm: float | None = None
    single_column_first_yield_kn: float | None = None
    yield_order: int | None = None
    """By the single-column method; 1 is first."""
    together_knm: tuple[tuple[float, float], ...] = ()
    """For each bay of one frame, the strengths at its two ends with which all beams would yield together."""
    lateral: Lateral


class DirectionModel(Brief):
    printed = ("direction", "period_s", "base_shear_coefficient")

    direction: Direction
    period_s: float
    """Without P-delta."""
    base_shear_coefficient: float
    """When the worst storey reaches 1/75."""
    column_bases_yield_first: bool | None = None
    storeys: tuple[StoreyModel, ...]


class Model(Brief):
    printed = ("directions", "warnings")

    directions: tuple[DirectionModel, ...]
    warnings: tuple[str, ...]
    building_file: str
    """The text that was given, with the storeys' values filled in."""
    pushover_read_as: str | None = None
    """Which columns of the table were taken."""


@checked
def make_model(
    path: str | os.PathLike[str],
    *,
    pushover: str | os.PathLike[str] | None = None,
    direction: Direction = "x",
    case: str | None = None,
    limit_drifts: Sequence[float | str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Model:
    """From the file's members; or, for one `direction`, from another program's `pushover` table.

    `case` chooses among the table's load cases or sheets.
    `limit_drifts` are a concrete building's serviceability and safety drifts: ratios, or text such as "1/200".
    """
    limits = None if limit_drifts is None else _two_drifts(limit_drifts)
    text = toml_text(read_bytes(Path(path)), str(path))
    drawings = parse_toml(Drawings, text, str(path))
    table = None
    if pushover:
        options = TableOptions(decimal=decimal, encoding=encoding)
        table_model, table = _from_table(drawings, direction, Path(pushover), case, options)
        models = [table_model]
    else:
        models = [_from_members(drawings, way) for way in DIRECTIONS if getattr(drawings.frames, way, None)]
    if not models:
        return _as_estimated(text, str(path))
    filled = _filled_in(text, drawings, models, limits)
    building = parse_building(filled, f"{path}, once filled in")
    doubts = [*(table.notes if table else []), *(question.text for question in questioned_values(building))]
    doubts += [doubt for model in models for doubt in _doubts(building, model)]
    return Model(
        directions=tuple(models),
        warnings=(*dict.fromkeys(doubts), *estimate_notes(building)),
        building_file=filled,
        pushover_read_as=table.read_as if table else None,
    )


def _two_drifts(given: Sequence[float | str]) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sized) or len(given) != 2:
        raise HingewatchError(f'--limit-drifts: expected two drifts, such as "1/200" and "1/75", got {given!r}')
    serviceability, safety = (drift_argument("--limit-drifts", drift) for drift in given)
    if serviceability >= safety:
        raise HingewatchError("--limit-drifts: expected the serviceability drift, and then a larger safety drift")
    return serviceability, safety


def _as_estimated(text: str, source: str) -> Model:
    """With nothing to work from, the file stays as it is: its estimates are made anew whenever it is read."""
    if not (sketch := parse_building(text, source)).is_sketch:
        raise HingewatchError(f"{source}: has no [frames] with members; give those, or a table with --pushover")
    warn_of_slips(sketch, source)
    models = []
    for direction in sketch.directions:
        frame, laterals = Frame.of(sketch, direction), sketch.laterals(direction)
        storeys = [_storey(at, lateral) for at, lateral in enumerate(laterals)]
        models.append(
            _summary(direction, frame, frame.across_storeys(frame.stiffness), 1e3 * laterals[0].yield_shear_kn, storeys)
        )
    notes = "To work these out, give [frames] with members, or a table with --pushover.", *estimate_notes(sketch)
    return Model(directions=tuple(models), warnings=notes, building_file=text)


def _doubts(building: Building, model: DirectionModel) -> Iterator[str]:
    along = model.direction
    usual_period = 0.03 * sum(storey.height_m for storey in building.storeys)
    if not (0.15 < model.period_s / usual_period < 6 and 0.03 < model.base_shear_coefficient < 4):
        yield f"In {along}, no usual building has that period and strength. Check the units of masses and forces."
    if weak := weak_storeys(building, along):
        yield f"In {along}, the columns of storey {runs(weak)} yield in place of its beams. Fatigue covers only beams."
    members = [own for storey in building.storeys if (own := getattr(storey.members, along))]
    remedy = {"braced": "the members' braces", "wall": "a table with --pushover"}.get(building.system_in(along))
    if members and remedy and not any(own.braces for own in members):
        yield f"In {along}, these are the bare frame's values. For the whole storeys', give {remedy}."
    if building.structure == "rc" and building.is_framed(along) and not building.has_concrete_grades:
        yield "Concrete is graded only with its two limit drifts; give them with --limit-drifts."
    if any(one.pushover and (one.safety_drift or 0) > 4 * one.pushover[-1][0] for one in building.laterals(along)[:1]):
        yield f"In {along}, the safety drift lies far past the pushover's end, and the curve is taken as flat there."
    for name, value in _beams_drawn(building).items():
        if (given := getattr(building.beams, name)) != value:
            yield f"beams.{name} is {given:g}, and the frames give {value:g}. It is kept; delete it to take theirs."


def _beams_drawn(drawings: Building) -> dict[str, float]:
    """The shortest span governs."""
    frames = drawings.frames
    if not frames or not (frames.x or frames.y):
        return {}
    shortest = min(min(bays.spans_m) for bays in (frames.x, frames.y) if bays)
    return {"span_m": shortest, "steel_strength_mpa": strength_of(frames.beam_steel)}


def _storeys(drawings: Drawings, push: Push, places: list[int], least_kn: Array | None = None) -> list[StoreyModel]:
    """`places` says which of the building's storeys were pushed, and `least_kn` what each is known to bear."""
    storeys = []
    for at, lateral in enumerate(push.laterals(curves=True)):
        if drawings.structure != "steel":
            lateral = lateral.model_copy(update={"beam_ductility": None})
        if least_kn is not None and least_kn[at] > lateral.yield_shear_kn:  # another storey gave way first
            lateral = lateral.model_copy(update={"yield_shear_kn": float(least_kn[at])})
        storeys.append(_storey(places[at], lateral, _first_yield_kn(push, at)))
    return storeys


def _first_yield_kn(push: Push, at: int) -> float | None:
    if push.beam_ductility is None:
        return None
    reached = np.maximum.accumulate(push.beam_ductility[at])
    return None if reached[-1] < 1 else float(np.interp(1, reached, push.shear[at])) / 1e3


def _storey(at: int, lateral: Lateral, first_yield_kn: float | None = None) -> StoreyModel:
    figures = lateral.model_dump(include={"stiffness_kn_per_mm", "yield_shear_kn"})
    return StoreyModel(storey=at + 1, first_yield_kn=first_yield_kn, lateral=lateral, **figures)


def _summary(
    direction: Direction, frame: Frame, stiffness: Array, shear: float, storeys: list[StoreyModel]
) -> DirectionModel:
    return DirectionModel(
        direction=direction,
        period_s=2 * np.pi / natural_modes(stiffness, frame.mass)[0][0],
        base_shear_coefficient=shear / frame.weight[0],
        storeys=tuple(storeys),
    )


def _as_springs(drawings: Drawings, direction: Direction, storeys: list[StoreyModel], shear: float) -> DirectionModel:
    places = [storey.storey - 1 for storey in storeys]
    height = np.array([drawings.storeys[at].height_m for at in places])
    mass = np.add.reduceat([1e3 * storey.mass_t for storey in drawings.storeys], places)
    stiffness, strength = np.array([(1e6 * s.stiffness_kn_per_mm, 1e3 * s.yield_shear_kn) for s in storeys]).T
    frame = Frame(height, mass, stiffness, strength, drawings.damping_ratio)
    return _summary(direction, frame, frame.across_storeys(stiffness), shear, storeys)


def _from_table(
    drawings: Drawings, direction: Direction, path: Path, case: str | None, options: TableOptions
) -> tuple[DirectionModel, Pushover]:
    """Its storeys are the building's without any isolation layer."""
    places = [at for at, storey in enumerate(drawings.storeys) if not storey.isolator_limit_mm]
    heights = np.array([drawings.storeys[at].height_m for at in places])
    has_basements = storeys_below_ground(drawings.storeys) > 0
    table = read_pushover(path, heights, direction, case, options, has_basements=has_basements)
    push = table.push
    return _as_springs(drawings, direction, _storeys(drawings, push, places), push.shear_at(_ULTIMATE_DRIFT)[0]), table


def _from_members(drawings: Drawings, direction: Direction) -> DirectionModel:
    plane = PlaneFrame.of(drawings, direction)
    places = framed_storeys(drawings, direction)
    structure = plane.structure()
    simple = single_column(plane)
    shears = plane.frame.ai_shear
    push = push_over(structure, shears, _LAST_ROOF_DRIFT)
    order = simple.beams_yield_at.argsort().argsort()
    if drawings.system_in(direction) == "braced":
        bare = zip(places, push.laterals(), strict=True)
        braced = [_storey(at, with_braces(drawings, direction, at, lateral)) for at, lateral in bare]
        return _as_springs(drawings, direction, braced, 1e3 * braced[0].yield_shear_kn)
    together = simple.together / 1e3 / getattr(drawings.frames, direction).count
    storeys = [
        storey.model_copy(
            update={
                "single_column_stiffness_kn_per_mm": float(simple.stiffness[at] / 1e6),
                "single_column_first_yield_kn": float(simple.beams_yield_at[at] * shears[at] / 1e3),
                "yield_order": int(order[at]) + 1,
                "together_knm": tuple(map(tuple, together[at].tolist())),
            }
        )
        for at, storey in enumerate(_storeys(drawings, push, places, plane.first_hinge_shears(structure) / 1e3))
    ]
    summary = _summary(direction, plane.frame, structure.stiffness, push.shear_at(_ULTIMATE_DRIFT)[0], storeys)
    bases_first = bool(simple.base_yields_at < simple.beams_yield_at.min())
    return summary.model_copy(update={"column_bases_yield_first": bases_first})


def _filled_in(text: str, drawings: Drawings, models: list[DirectionModel], limits: tuple[float, float] | None) -> str:
    """The user's comments and layout stay."""
    document: Any = tomlkit.parse("\n".join(text.splitlines()) + "\n")

    tables = document[key_in(document, "storeys")]
    for model in models:
        for storey in model.storeys:
            earlier = drawings.storeys[storey.storey - 1].lateral(model.direction)
            table = tables[storey.storey - 1]
            table.pop(key_in(table, model.direction), None)
            for name, value in _keys_to_write(storey.lateral, earlier, limits).items():
                table.append(tomlkit.key([model.direction, name]), _rounded(value))
    worked_out = {(storey.storey, model.direction) for model in models for storey in model.storeys}
    for number, (table, drawn) in enumerate(zip(tables, drawings.storeys, strict=True), 1):
        table.pop(key_in(table, "estimated"), None)
        if "mass_t" in drawn.estimated:  # the model is of this mass, so it must not be estimated anew
            table.setdefault(key_in(table, "mass_t"), _rounded(drawn.mass_t))
        if left := [key for key in drawn.estimated if (number, key.partition(".")[0]) not in worked_out]:
            table["estimated"] = left
    for name, value in _beams_drawn(drawings).items():
        beams = document.setdefault(key_in(document, "beams"), tomlkit.table())
        beams.setdefault(key_in(beams, name), value)
    return tomlkit.dumps(document)


def _keys_to_write(lateral: Lateral, earlier: Lateral | None, limits: tuple[float, float] | None) -> dict[str, Any]:
    """The file's other keys stay, but not the curves of an earlier model."""
    keys = earlier.model_dump(exclude_defaults=True, exclude={"beam_ductility", "pushover"}) if earlier else {}
    keys |= lateral.model_dump(exclude_defaults=True)
    if limits:
        keys["serviceability_drift"], keys["safety_drift"] = limits
    return keys


def _rounded(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_rounded(part) for part in value]
    return value if isinstance(value, bool) else float(f"{value:.5g}")
