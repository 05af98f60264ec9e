"""The members that a steel building's drawings name."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from hingewatch.basics.toml_files import Section
from hingewatch.building.steel import checked_grade, checked_shape
from hingewatch.building.values import InMetres, Number, Positive


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


_Shapes = Annotated[tuple[Annotated[str, AfterValidator(checked_shape)], ...], BeforeValidator(_listed)]
_Grade = Annotated[str, BeforeValidator(str), AfterValidator(checked_grade)]


class Members(Section):
    """One name for all, or one for each column line and each bay."""

    columns: _Shapes
    beams: _Shapes
    braces: _Shapes | None = None
    """One name for each diagonal of a frame. Each crosses the first bay."""


class StoreyMembers(Section):
    x: Members | None = None
    y: Members | None = None


class Bays(Section):
    spans_m: Annotated[tuple[Annotated[Positive, Field(le=100), InMetres], ...], Field(min_length=1, max_length=30)]
    count: Annotated[int, Field(strict=True, ge=1)] = 1


class Frames(Section):
    """The plane moment frames that resist each direction."""

    x: Bays | None = None
    y: Bays | None = None
    beam_steel: _Grade
    column_steel: _Grade
    overstrength: Annotated[Number, Field(ge=1, le=2)] = 1.1
    slab_stiffening: Annotated[Number, Field(ge=1, le=4)] = 1.0
