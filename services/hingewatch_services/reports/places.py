"""Where an engineer should look first, and for what."""

from collections.abc import Callable

from hingewatch import Building
from hingewatch.basics.catalogue import sentence
from hingewatch.basics.findings import Verdict
from hingewatch.systems.layout import systems_at
from hingewatch.systems.state import StoreyCondition

_VISIBLE_LEAN = 1 / 500


def places_to_inspect(
    building: Building, suspect: list[StoreyCondition], foundation: Verdict, t: Callable[..., str]
) -> list[tuple[str, str]]:
    """The foundation comes before every storey but those whose beam ends have broken."""
    places = _storeys(building, suspect, t)
    if foundation != "green":
        broken = [state for state in suspect if state.fracture == "likely"]
        places.insert(len(broken), (t("foundation"), t("look_foundation")))
    return places


def _storeys(building: Building, suspect: list[StoreyCondition], t: Callable[..., str]) -> list[tuple[str, str]]:
    """Each with what to look for. What the place before it has is not repeated in full."""
    places, said = [], list[str]()
    for state in suspect:
        storey = building.storeys[state.storey - 1]
        lean = max(abs(line.residual_mm) for line in state.lines)
        systems = systems_at(building, state.storey, state.direction)
        keys = [key for system in systems for key in system.to_inspect(state)]
        # What has happened here is said of each place, and how to look only once.
        found = [t(key) for key in keys if key.startswith("expect_")]
        looks = [t(key, direction=state.direction) for key in keys if key.startswith("look_")]
        is_leaning = lean > _VISIBLE_LEAN * 1e3 * storey.height_m and not storey.isolator_limit_mm
        hints = [t("look_unmeasured")] if state.unmeasured else []
        hints += [t("look_likewise")] if looks == said else looks
        hints += found
        if is_leaning:
            hints.append(t("look_lean", lean=lean))
        said = looks
        name = t("terms.place", storey=state.storey, direction=state.direction)
        places.append((sentence(name), " ".join(filter(None, hints))))
    return places
