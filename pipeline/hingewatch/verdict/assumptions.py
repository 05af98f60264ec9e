"""What a result rests on that the building file does not say, and which one figure would narrow it most."""

from collections.abc import Iterator
from typing import NamedTuple

from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.schema import Building, Direction
from hingewatch.building.storey import Storey


class Assumptions(NamedTuple):
    assumed: tuple[Finding, ...] = ()
    """One for each kind of figure."""
    would_narrow_most: str | None = None
    """A key of the building file."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*self.assumed, finding(f"narrow_by_{self.would_narrow_most}")) if self.would_narrow_most else ()


def assumptions_of(building: Building, *, has_yielded: bool = False, fitted: tuple[Direction, ...] = ()) -> Assumptions:
    """`fitted` are the directions in which a record has given the stiffness."""
    if not building.is_sketch:
        return Assumptions()
    assumed = (*_masses(building), *_laterals(building, fitted), *_beams(building))
    return Assumptions(assumed, _would_narrow_most(building, has_yielded))


def _lacking(building: Building, key: str) -> dict[int, Storey]:
    return {number: storey for number, storey in enumerate(building.storeys, 1) if key in storey.estimated}


def _masses(building: Building) -> Iterator[Finding]:
    if storeys := _lacking(building, "mass_t"):
        yield finding("assumed_mass", storeys=runs(storeys), value=max(one.mass_t for one in storeys.values()))


def _laterals(building: Building, fitted: tuple[Direction, ...]) -> Iterator[Finding]:
    by_code: dict[str, set[int]] = {}
    drifts = []
    for direction in building.directions:
        code = "stiffness_from_record" if direction in fitted else "assumed_stiffness"
        for number, storey in _lacking(building, f"{direction}.stiffness_kn_per_mm").items():
            by_code.setdefault("assumed_bearings" if storey.isolator_limit_mm else code, set()).add(number)
        for number, storey in _lacking(building, f"{direction}.yield_shear_kn").items():
            if storey.isolator_limit_mm:
                by_code.setdefault("assumed_bearings", set()).add(number)
            else:
                by_code.setdefault("assumed_strength", set()).add(number)
                lateral = building.laterals(direction)[number - 1]
                drifts.append(lateral.yield_shear_kn / lateral.stiffness_kn_per_mm / 1e3 / storey.height_m)
    for code, numbers in by_code.items():
        values = {"value": max(drifts)} if code == "assumed_strength" else {}
        yield finding(code, storeys=runs(numbers), **values)
    is_braced = "braced" in map(building.system_in, building.directions)
    if is_braced and not building.braces:
        yield finding("assumed_ordinary_braces" if building.has_ordinary_braces else "assumed_seismic_braces")


def _beams(building: Building) -> Iterator[Finding]:
    for key in ("span_m", "steel_strength_mpa"):
        if storeys := _lacking(building, key):
            beams = building.beams_of(storeys[min(storeys)])
            yield finding(f"assumed_{key}", storeys=runs(storeys), value=getattr(beams, key) or 0)
    if storeys := _lacking(building, "connection"):
        if building.beams_of(storeys[min(storeys)]).connection == "brittle":
            code = "assumed_brittle_welds"
        else:
            code = "assumed_scallops" if building.year else "assumed_new_welds"
        yield finding(code, storeys=runs(storeys))


def _would_narrow_most(building: Building, has_yielded: bool) -> str:
    """Until a frame yields, the question is where it would. Then its loops show that, and its beam ends are left."""
    lacks = {key.rpartition(".")[2] for storey in building.storeys for key in storey.estimated}
    systems = [building.system_in(direction) for direction in building.directions]
    if "isolated" in systems and not any(storey.isolator_limit_mm for storey in building.storeys):
        return "isolator_limit_mm"
    is_concrete_frame = building.structure == "rc" and all(map(building.is_framed, building.directions))
    if is_concrete_frame and not building.has_concrete_grades:
        return "serviceability_drift"  # a concrete frame is judged by its drift, whatever its strength
    by_weight = ["yield_shear_kn", "stiffness_kn_per_mm", "mass_t", "connection", "span_m", "steel_strength_mpa"]
    if has_yielded:
        by_weight[:0] = ["connection", "span_m"]
    return next(key for key in by_weight if key in lacks)
