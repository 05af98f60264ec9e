"""What the building file says of the parts that carry no load (docs/non-structural.md)."""

from typing import Annotated, Literal

from pydantic import Field

from hingewatch.basics.toml_files import Section
from hingewatch.building.values import AnyCase, DriftRatio, Positive, typed_in

Part = Literal["ceilings", "furniture", "partitions", "lifts"]
_InG = Annotated[Positive, Field(le=10), typed_in("g")]


class NonStructural(Section):
    """Each limit is the median demand at which damage begins. The defaults are FEMA P-58's (2nd edition)."""

    ceilings_g: _InG = 0.56
    """C.30.32.001d: a large suspended ceiling with no bracing."""
    furniture_g: _InG = 0.4
    """E.20.22.010: loose things on shelves."""
    partitions_drift: DriftRatio = 0.005
    """C.10.11.001a: plasterboard on metal studs, fixed above and below."""
    lifts_g: _InG = 0.31
    """D.10.14.012: an older traction lift."""
    absent: tuple[Annotated[Part, AnyCase], ...] = ()
    """What the building does not have."""
