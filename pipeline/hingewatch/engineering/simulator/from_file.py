"""The structure that a building file describes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.engineering.simulator.devices import Pinched, Viscous, Yielding
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.plane_frame import PlaneFrame
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.structure import Structure
from hingewatch.engineering.simulator.studs import Studs

_HARDENING = 0.02
_FRAME_STRENGTH, _FRAME_YIELD_DRIFT, _MOST_FRAME = 0.25, 1 / 120, 0.5
"""The frame beside braces or walls: its usual share of the strength, its yield drift, and its greatest share."""
_CRACKING = (0.35, 0.65, 2.0)
"""Walls crack at a third of their strength, and yield at twice the drift that their first stiffness would give."""
_DAMPER_BRACE = 3.0
"""A viscous damper's brace is made so many times stiffer than its frame."""


def structure_of(building: Building, direction: Direction, studs: Studs | None = None) -> Structure:
    """Member by member where the file has them; else a fishbone with the storeys' stiffnesses and strengths."""
    if direction not in building.directions:
        raise HingewatchError(f"{building.name}: has no storey values in {direction}")
    if building.system_in(direction) == "isolated" and not building.is_framed(direction):
        raise HingewatchError(f"{building.name}: expected isolator_limit_mm in the storey that holds the bearings")
    if not (framed := framed_storeys(building, direction)):
        raise HingewatchError(f"{building.name}: expected a storey besides its bearings and basements")
    whole = Frame.of(building, direction)
    laterals = building.laterals(direction)
    frame = whole.part(framed)
    studs = studs.part(framed) if studs else None
    members = None
    if getattr(building.frames, direction, None):
        members = PlaneFrame.of(building, direction).structure(studs.as_bars() if studs else None)
    if building.system_in(direction) in ("braced", "wall"):
        structure = _with_pinched_loops(frame, members)
    else:
        structure = members or _fishbone(frame, [laterals[at] for at in framed])
    if studs and not members:
        structure = studs.beside(structure)
    is_weak = np.array([bool(lateral.weak_columns) and at not in framed for at, lateral in enumerate(laterals)])
    hinging = np.where(is_weak, 1 - _HARDENING, 0.0)
    if len(framed) < whole.storeys:
        structure = structure.within(replace(whole, stiffness=whole.stiffness * (1 - hinging)), framed)
    structure = replace(structure, frame=whole)
    structure = structure.with_devices(Yielding(whole.stiffness * hinging, whole.yield_shear * hinging))
    return _with_dampers(structure, laterals)


def _with_dampers(structure: Structure, laterals: list[Lateral]) -> Structure:
    """Steel dampers, the lead in bearings, and viscous dampers."""
    whole = structure.frame
    stiffness, strength = (np.zeros(whole.storeys) + given for given in (whole.damper_stiffness, whole.damper_strength))
    structure = structure.with_devices(Yielding(stiffness * ~whole.is_layer, strength, _HARDENING))
    structure = structure.with_devices(Yielding(stiffness * whole.is_layer, strength))
    coefficient = 1e6 * np.array([lateral.damper_coefficient_kn_s_per_mm or 0 for lateral in laterals])
    relief = 1e3 * np.array([lateral.damper_relief_kn or 1e12 for lateral in laterals])
    brace = _DAMPER_BRACE * whole.with_dampers.stiffness * (coefficient > 0)
    return structure.with_devices(Viscous(brace, relief, coefficient=coefficient))


def framed_storeys(building: Building, direction: Direction) -> list[int]:
    """Those with beams and columns to simulate. Bearings, basements and storeys on weak columns only shear."""
    if getattr(building.frames, direction, None):
        return [at for at, storey in enumerate(building.storeys) if getattr(storey.members, direction)]
    standing = [at for at, storey in enumerate(building.storeys) if storey.is_ordinary]
    laterals = building.laterals(direction)
    return [at for at in standing if not laterals[at].weak_columns] or standing


def assumptions(building: Building, direction: Direction) -> Iterator[Finding]:
    """What the simulation must guess, since the file does not say it."""
    system, laterals = building.system_in(direction), building.laterals(direction)
    if system == "damped" and not any(lateral.has_dampers for lateral in laterals):
        yield finding("simulated_without_dampers", direction=direction)
    if system in ("braced", "wall"):
        yield finding("simulated_usual_loops", direction=direction)
    if system == "other":
        yield finding("simulated_as_frame", direction=direction)
    layers = (lateral for lateral, storey in zip(laterals, building.storeys, strict=True) if storey.isolator_limit_mm)
    if not all(lateral.isolator_second_stiffness_kn_per_mm for lateral in layers):
        yield finding("simulated_usual_rubber", direction=direction)


def _fishbone(frame: Frame, laterals: list[Lateral]) -> Structure:
    if not frame.softens:
        return Fishbone.like(frame).structure
    shares = np.array([_trilinear(one, height) for one, height in zip(laterals, frame.height, strict=True)])
    return Fishbone.like(frame).as_concrete(*shares.T)


def _with_pinched_loops(whole: Frame, members: Structure | None) -> Structure:
    """The file gives the sum of a frame and of its braces or walls."""
    if members:
        laterals = push_over(members, whole.ai_shear).laterals()
        stiffness = np.minimum([1e6 * one.stiffness_kn_per_mm for one in laterals], _MOST_FRAME * whole.stiffness)
        strength, frame = stiffness * whole.yield_drift, members
    else:
        strength = _FRAME_STRENGTH * whole.yield_shear
        stiffness = np.minimum(strength / (_FRAME_YIELD_DRIFT * whole.height), _MOST_FRAME * whole.stiffness)
        frame = Fishbone.like(replace(whole, stiffness=stiffness, yield_shear=strength)).structure
        strength = np.minimum(strength, stiffness * whole.yield_drift)
    spread = _CRACKING if whole.softens else (1.0,)
    return frame.with_devices(
        Pinched(whole.stiffness - stiffness, whole.yield_shear - strength, _HARDENING / 2, spread)
    )


def _trilinear(lateral: Lateral, height: float) -> tuple[float, float]:
    """Cracking at a third of the strength, and the secant that gives the pushover's drift at 90% of it."""
    if not lateral.pushover:
        return 1 / 3, 0.3
    ratios, shears = np.transpose([(0.0, 0.0), *lateral.pushover])
    drift = np.interp(0.9 * lateral.yield_shear_kn, np.maximum.accumulate(shears), ratios) * height * 1e3
    elastic = lateral.yield_shear_kn / lateral.stiffness_kn_per_mm
    # The line from the crack through that point, carried on to the strength.
    yield_over_elastic = 1 / 3 + (drift / elastic - 1 / 3) * (2 / 3) / (0.9 - 1 / 3)
    return 1 / 3, float(np.clip(1 / yield_over_elastic, 0.1, 0.9))


def worn(structure: Structure, reached: Array) -> Structure:
    """Concrete keeps its softening. A spring is taken to have turned by the drift that the columns did not take."""
    if not structure.concrete:
        return structure
    framed = structure.beam_floor[structure.beam_floor > 0] - 1
    frame, reached = structure.frame.part(framed.tolist()), reached[framed]
    turned = (reached - np.minimum(0.4 * reached, 0.4 * frame.yield_drift)) / frame.height
    at_floors = np.convolve(np.pad(turned, (0, 1), mode="edge"), [0.5, 0.5], "valid")
    return replace(structure, concrete=replace(structure.concrete, reached=np.insert(at_floors, 0, 0)))
