"""A plane moment frame, member by member: centre lines, rigid floors, fixed bases, and a hinge at every member end."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.building.steel import shape_of, strength_of
from hingewatch.engineering.simulator.structure import Flanges, Linear, Structure

YOUNG, _SHEAR_MODULUS = 205e9, 79e9
_HARDENING = 0.01
"""Of a member's stiffness in bending alone, 6·EI/L."""


@dataclass(frozen=True, eq=False)
class Bars:
    """As [storey, column line or bay], with all the parallel frames taken together."""

    length: Array
    depth: Array
    bending: Array
    shearing: Array
    stretching: Array
    plastic_moment: Array


@dataclass(frozen=True, eq=False)
class PlaneFrame:
    frame: Frame
    """Only its heights, masses and damping mean anything."""
    columns: Bars
    beams: Bars

    @classmethod
    def of(cls, building: Building, direction: Direction) -> Self:
        if not (frames := building.frames) or not (bays := getattr(frames, direction)):
            raise HingewatchError(f"{building.name}: frames.{direction}: missing; expected the spans and the members")
        # Bearings and basements may have no members. Their floors still weigh on any storeys below.
        framed = [at for at, storey in enumerate(building.storeys) if getattr(storey.members, direction)]
        storeys = [building.storeys[at] for at in framed]
        height = np.array([storey.height_m for storey in storeys])
        mass = np.add.reduceat([1e3 * storey.mass_t for storey in building.storeys], framed)
        frame = Frame(height, mass, stiffness=height, yield_shear=height, damping_ratio=building.damping_ratio)
        spans = np.array(bays.spans_m)
        tributary = np.convolve(spans, [0.5, 0.5]) / spans.sum()

        def bars(kind: str, length: Array, grade: str, stiffening: float, load: Array | float) -> Bars:
            names = [getattr(getattr(storey.members, direction), kind) for storey in storeys]
            shapes = [[shape_of(name) for name in row] * (length.shape[1] // len(row)) for row in names]
            depth, *sizes = np.moveaxis(np.array(shapes), 2, 0)
            area, web, inertia, modulus, _ = bays.count * np.array(sizes)
            stress = frames.overstrength * 1e6 * strength_of(grade)
            if (squeeze := load / (area * stress)).max() >= 0.9:
                raise HingewatchError(
                    f"{building.name}: its weight alone would crush its columns; check frames.{direction}.count"
                )
            # The usual interaction of a box's plastic moment with its axial load, here from gravity alone.
            moment = modulus * stress * np.where(squeeze < 0.5, 1 - 4 / 3 * squeeze**2, 4 / 3 * (1 - squeeze))
            return Bars(length, depth, YOUNG * inertia * stiffening, _SHEAR_MODULUS * web, YOUNG * area, moment)

        column_lengths = np.outer(height, np.ones(len(spans) + 1))
        beam_lengths = np.tile(spans, (len(height), 1))
        column_loads = np.outer(frame.weight, tributary)
        columns = bars("columns", column_lengths, frames.column_steel, stiffening=1, load=column_loads)
        beams = bars("beams", beam_lengths, frames.beam_steel, stiffening=frames.slab_stiffening, load=0)
        return cls(frame, columns, beams)

    def structure(self, studs: Bars | None = None) -> Structure:
        """`studs` stand on the middle of the middle bay's beams, as [storey, 1]."""
        storeys, lines = self.columns.length.shape
        joints = storeys * (1 + 2 * lines)
        size = joints + (storeys if studs else 0)
        unknown = np.eye(size)
        shift = np.vstack([np.zeros(size), unknown[:storeys]])
        rise, turn = (
            np.pad(part, ((1, 0), (0, 0), (0, 0))) for part in unknown[storeys:joints].reshape(2, storeys, lines, size)
        )
        sway = np.diff(shift, axis=0)[:, None] / self.columns.length[..., None]
        slope = -np.diff(rise[1:], axis=1) / self.beams.length[..., None]
        # [member, end, unknown]: each end's rotation from the member's chord.
        ends = [
            np.stack([turn[:-1] - sway, turn[1:] - sway], axis=2).reshape(-1, 2, size),
            np.stack([turn[1:, :-1] - slope, turn[1:, 1:] - slope], axis=2).reshape(-1, 2, size),
        ]
        if studs:
            head = unknown[joints:]
            foot = np.vstack([np.zeros(size), head[:-1]])
            # Within the beams' depth a stud does not bend.
            within_beams = (head + foot) * (self.frame.height[:, None] - studs.length) / 2
            chord = (np.diff(shift, axis=0) - within_beams) / studs.length
            ends.append(np.stack([foot - chord, head - chord], axis=1))
        groups = [self.columns, self.beams, *([studs] if studs else [])]
        member, spring, strength = _end_stiffness(groups)
        in_bending = np.concatenate([np.repeat(6 * bars.bending / bars.length, 2) for bars in groups])
        hinges = len(spring)
        strains = np.concatenate(ends).reshape(-1, size)
        if studs:
            member = self._with_midspans(member)
            strains = np.vstack([strains, unknown[joints:] - slope[:, (lines - 1) // 2]])
        stretch = np.diff(rise, axis=0).reshape(-1, size)
        axial = (self.columns.stretching / self.columns.length).ravel()
        full = strains.T @ member @ strains + stretch.T @ (axial[:, None] * stretch)

        moment = (member @ strains)[:hinges]
        member = member[:hinges, :hinges]
        inner = slice(storeys, None)  # the unknowns that have no mass, and are condensed out
        from_u = -np.linalg.solve(full[inner, inner], full[inner, :storeys])
        from_m = np.linalg.solve(full[inner, inner], moment[:, inner].T) / spring
        plastic = np.diag(1 / spring)

        def seen(rows: Array) -> Linear:
            return Linear(rows[:, inner] @ from_u, rows[:, inner] @ from_m)

        others = 2 * storeys * lines, 2 * storeys if studs else 0  # the columns' ends, and the studs'
        return Structure(
            frame=self.frame,
            stiffness=full[:storeys, :storeys] + full[:storeys, inner] @ from_u,
            springs=Linear(
                plastic @ (moment[:, :storeys] + moment[:, inner] @ from_u),
                plastic @ (moment[:, inner] @ from_m - member @ plastic) + plastic,
            ),
            spring_stiffness=spring,
            yield_rotation=strength / spring,
            beam_floor=np.pad(np.repeat(np.arange(storeys) + 1, 2 * lines - 2), others),
            floor_tilt=seen((rise[:, 0] - rise[:, -1]) / self.beams.length[0].sum()),
            joint_rotation=seen(turn.mean(axis=1)),
            hardening=_HARDENING * in_bending / spring,
            flanges=Flanges(np.pad(np.tile([1.0, -1.0], storeys * (lines - 1)), others)),
        )

    def first_hinge_shears(self, structure: Structure) -> Array:
        """By storey, its shear when one of its columns, or of the beams on top, would yield in an elastic frame."""
        frame, columns = self.frame, 2 * self.columns.length.size
        sway = np.linalg.solve(structure.stiffness, frame.drift_of.T @ frame.ai_shear)
        ductility = np.abs(structure.springs.from_u @ sway) / structure.yield_rotation
        worst = [ends.reshape(frame.storeys, -1).max(axis=1) for ends in (ductility[:columns], ductility[columns:])]
        return np.asarray(frame.ai_shear / np.maximum(*worst))

    def _with_midspans(self, member: Array) -> Array:
        """One more strain a floor: the turn of the beam's middle. Its ends turn that back by a quarter of theirs."""
        storeys, bays = self.beams.length.shape
        member, bay = np.pad(member, (0, storeys)), bays // 2
        for at in range(storeys):
            length, first_end = self.beams.length[at, bay], 2 * (self.columns.length.size + at * bays + bay)
            strain = np.zeros(len(member))
            strain[[first_end, first_end + 1, at - storeys]] = 1 / 4, 1 / 4, 1
            flexibility = length / (16 * self.beams.bending[at, bay]) + 1 / (self.beams.shearing[at, bay] * length)
            member += np.outer(strain, strain) / flexibility
        return member


def _end_stiffness(groups: list[Bars]) -> tuple[Array, Array, Array]:
    """The end moments for the ends' rotations; and for each end, its hinge's stiffness and strength."""
    length, bending, shearing, strength = (
        np.concatenate([getattr(bars, name).ravel() for bars in groups])
        for name in ("length", "bending", "shearing", "plastic_moment")
    )
    double_curvature = 1 / (length / (6 * bending) + 2 / (shearing * length))
    single_curvature = 2 * bending / length
    alike = np.kron(np.diag(double_curvature), [[1, 1], [1, 1]])
    opposed = np.kron(np.diag(single_curvature), [[1, -1], [-1, 1]])
    member = alike + opposed
    # Scaled by the stiffness in double curvature, a hinge's rotation over its yield rotation is its ductility.
    return member / 2, np.repeat(np.maximum(double_curvature, single_curvature), 2), np.repeat(strength, 2)
