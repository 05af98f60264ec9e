"""What an engineer's entry does to a storey's condition."""

from hingewatch.systems.state import Damage, StoreyCondition, Sway
from hingewatch_services.server.ledger.entries import Entry


def amended(state: StoreyCondition, entry: Entry) -> StoreyCondition:
    """Only a repair takes fatigue away, only new dampers are unworn, and only a survey changes the lean."""
    if entry.kind == "damper-replacement":
        used = state.dampers and state.dampers.cumulative_ductility
        new = {"cumulative_ductility": used and 0.0, "at_inspection": 0.0}
        dampers = state.dampers and state.dampers.model_copy(update=new)
        return state.model_copy(update={"dampers": dampers, "are_devices_idle": state.are_devices_idle and not dampers})
    if entry.kind == "earlier-damage":
        used = entry.damage or 0.0
        return state.model_copy(update={"damage": state.damage.plus(Damage(estimate=used, range=(used, used)))})
    if entry.kind == "survey":
        surveyed = {"residual_mm": entry.residual_drift_mm, "residual_margin_mm": 0.0}
        centre, *edges = (line.model_copy(update=surveyed) for line in state.lines)
        return state.model_copy(update={"centre": centre, "edges": tuple(edges) or None})
    if entry.found in ("damaged", "unsafe"):
        return state.model_copy(update={"found": entry.found})
    centre, *edges = (_at_rest(line) for line in state.lines)
    seen = StoreyCondition(storey=state.storey, direction=state.direction, centre=centre, found="sound")
    damage, elastic = (
        part.times(0) if entry.kind == "repair" else part.model_copy(update={"design": part.design and 0.0})
        for part in (state.damage, state.elastic_damage)
    )
    kept: dict[str, object] = {"edges": tuple(edges) or None, "damage": damage, "elastic_damage": elastic}
    if state.dampers:
        kept["dampers"] = state.dampers.model_copy(update={"at_inspection": state.dampers.cumulative_ductility or 0.0})
    if state.travel:
        kept["travel"] = state.travel.model_copy(update={"peak_mm": None})
    # Columns that have shown themselves weak stay so until they are repaired.
    return seen.model_copy(
        update=kept | {"has_storey_mechanism": state.has_storey_mechanism and entry.kind != "repair"}
    )


def _at_rest(sway: Sway) -> Sway:
    return sway.model_copy(update={"lowest_mm": min(sway.residual_mm, 0), "highest_mm": max(sway.residual_mm, 0)})
