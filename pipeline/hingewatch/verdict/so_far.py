"""What an earthquake has done for certain, while the ground still shakes (docs/events.md, "An event's life")."""

from hingewatch.building.schema import Building
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.conclusion import with_effect
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.results import FoundationResult, StoreyResult

_NO_LEAN = {"residual_drift_mm": None, "residual_range_mm": None}


def so_far(building: Building, assessment: Assessment, prior: Condition) -> Assessment:
    """Judged again without the lean, the tilt and the losses, which only a calm end of the records can show."""
    effect = Condition(
        storeys=tuple(state.so_far() for state in assessment.effect.storeys),
        doubts=tuple(doubt for doubt in assessment.effect.doubts if doubt.code != "tilt_unclear"),
    )
    figures = {
        "storeys": tuple(map(_without_lean, assessment.storeys)),
        "foundation": tuple(FoundationResult(direction=one.direction) for one in assessment.foundation),
    }
    return with_effect(building, assessment.model_copy(update=figures), prior, effect)


def _without_lean(result: StoreyResult) -> StoreyResult:
    edges = tuple(edge.model_copy(update=_NO_LEAN) for edge in result.edges)
    return result.model_copy(update={**_NO_LEAN, "edges": edges})
