"""Values that load, but are plainly percentages written without their sign."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.toml_files import Section, key_at
from hingewatch.building.schema import Building
from hingewatch.building.storey import Storey

COLLAPSE_DRIFT = 0.1
"""No storey of columns or walls stands past this, so no limit can lie there."""
_PAST_ANY_FRACTURE = 10.0
"""Fatigue damage is 1 at fracture, and tests scatter by a factor of 3."""
_COLLAPSE_DUCTILITY = 10.0
"""A frame yields at up to 1% of its height, so this is about the drift of collapse. Dampers bear far more."""
_LEAST_BY_ENDING = {
    "_drift": COLLAPSE_DRIFT,
    "_drifts": COLLAPSE_DRIFT,
    "_tilt": COLLAPSE_DRIFT,
    "_damage": _PAST_ANY_FRACTURE,
}
_CURVES = ("pushover", "beam_ductility")
_Place = tuple[int | str, ...]


class _Slip(NamedTuple):
    place: _Place
    value: float


def questioned_values(building: Building) -> list[Finding]:
    """One warning for each key and value, named where it first comes."""
    firsts: dict[tuple[int | str, float], _Slip] = {}
    for slip in _slips(building, ()):
        firsts.setdefault((slip.place[-1], slip.value), slip)
    return [finding("percentage_as_ratio", key=key_at(slip.place), value=slip.value) for slip in firsts.values()]


def with_limits_as_percentages(building: Building) -> Building | None:
    """The building as its author most likely meant it. None if no limit is in question."""
    meant = building
    for slip in _slips(building, ()):
        if slip.place[-1] not in _CURVES:
            meant = _divided(meant, slip.place)
    return None if meant is building else meant


def _slips(section: Section, place: _Place) -> Iterator[_Slip]:
    for key, value in vars(section).items():
        if isinstance(value, Section):
            yield from _slips(value, (*place, key))
        elif key == "storeys":
            for at, storey in enumerate(value):
                yield from _of_storey(storey, (*place, key, at))
        elif value and (least := _least_in_question(key)):
            first = _first_number(value)
            if first >= least:
                yield _Slip((*place, key), first)


def _of_storey(storey: Storey, place: _Place) -> Iterator[_Slip]:
    """Bearings do travel a large share of their layer's height."""
    return iter(()) if storey.isolator_limit_mm else _slips(storey, place)


def _least_in_question(key: str) -> float | None:
    """A curve may run on to collapse, but it starts in the elastic range."""
    if key == "yellow_ductility":
        return _COLLAPSE_DUCTILITY
    return COLLAPSE_DRIFT if key in _CURVES else _LEAST_BY_ENDING.get(key[key.rfind("_") :])


def _first_number(value: Any) -> float:
    return _first_number(value[0]) if isinstance(value, tuple) else float(value)


def _divided(value: Any, place: _Place) -> Any:
    """A copy in which whatever lies at that place is a hundredth of what it was."""
    if not place:
        return tuple(one / 100 for one in value) if isinstance(value, tuple) else value / 100
    step, rest = place[0], place[1:]
    if isinstance(step, int):
        return (*value[:step], _divided(value[step], rest), *value[step + 1 :])
    return value.model_copy(update={step: _divided(getattr(value, step), rest)})
