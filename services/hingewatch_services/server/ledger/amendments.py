"""What an engineer's entry does to a storey's condition."""

from hingewatch.systems.state import Damage, StoreyCondition, Sway
from hingewatch_services.server.ledger.entries import Entry


def amended(state: StoreyCondition, entry: Entry) -> StoreyCondition:
    """Only a repair takes fatigue away, only new dampers are unworn, and only a survey changes the lean."""
    if entry.kind == "damper-replacement":
        return _with_new_dampers(state)
    if entry.kind == "earlier-damage":
        used = entry.damage or 0.0
        return state.model_copy(update={"damage": state.damage.plus(Damage(estimate=used, range=(used, used)))})
    if entry.kind == "survey":
        surveyed = {"residual_mm": entry.residual_drift_mm, "residual_margin_mm": 0.0}
        centre, *edges = (line.model_copy(update=surveyed) for line in state.lines)
        return state.model_copy(update={"centre": centre, "edges": tuple(edges) or None})
    if entry.found in ("damaged", "unsafe"):
        return state.model_copy(update={"found": entry.found})
    return _found_sound(state, is_repaired=entry.kind == "repair")


def _with_new_dampers(state: StoreyCondition) -> StoreyCondition:
    if not state.dampers:
        return state
    wear = None if state.dampers.cumulative_ductility is None else 0.0  # only hysteretic dampers have the figure
    dampers = state.dampers.model_copy(update={"cumulative_ductility": wear, "at_inspection": 0.0})
    return state.model_copy(update={"dampers": dampers, "are_devices_idle": False})


def _found_sound(state: StoreyCondition, *, is_repaired: bool) -> StoreyCondition:
    """It starts afresh, but for what an engineer's look cannot undo."""
    centre, *edges = (_at_rest(line) for line in state.lines)
    kept: dict[str, object] = {
        "edges": tuple(edges) or None,
        "damage": _fatigue_left(state.damage, is_repaired=is_repaired),
        "elastic_damage": _fatigue_left(state.elastic_damage, is_repaired=is_repaired),
        # Columns that have shown themselves weak stay so until they are repaired.
        "has_storey_mechanism": state.has_storey_mechanism and not is_repaired,
    }
    if state.dampers:
        kept["dampers"] = state.dampers.model_copy(update={"at_inspection": state.dampers.cumulative_ductility or 0.0})
    if state.travel:
        kept["travel"] = state.travel.model_copy(update={"peak_mm": None})
    fresh = StoreyCondition(storey=state.storey, direction=state.direction, centre=centre, found="sound")
    return fresh.model_copy(update=kept)


def _fatigue_left(damage: Damage, *, is_repaired: bool) -> Damage:
    """An inspection ends only the figure by the design curve, whose purpose is to call for one."""
    if is_repaired:
        return damage.times(0)
    return damage if damage.design is None else damage.model_copy(update={"design": 0.0})


def _at_rest(sway: Sway) -> Sway:
    return sway.model_copy(update={"lowest_mm": min(sway.residual_mm, 0), "highest_mm": max(sway.residual_mm, 0)})
