"""The kinds of value that a building file's keys take."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from hingewatch.basics.typed import amount_in, drift_ratio

GAINS = (0.5, 2)
STEEPEST_LEVEL_DEG, FURTHEST_HEADING_DEG = 30, 360
"""What a sensor's keys may hold. Past the first two it is another sensor, or another axis."""


def _computable(value: float) -> float:
    if not 1e-12 <= value <= 1e15:
        raise ValueError("expected a number from 1e-12 to 1e15")
    return value


def typed_in(unit: str) -> BeforeValidator:
    """Lets a key take text too, such as "270 kip"."""
    return BeforeValidator(lambda given: amount_in(unit, given) if isinstance(given, str) else given)


def _no_bare_percentage(most: float) -> BeforeValidator:
    def check(share: Any) -> Any:
        if type(share) in (int, float) and most < share <= 100:
            raise ValueError(f'expected a share of at most {most:g} (write "{share:g}%" if that is meant)')
        return share

    return BeforeValidator(check)


def _in_plain_letters(word: Any) -> Any:
    return unicodedata.normalize("NFKC", word).strip().lower() if isinstance(word, str) else word


AnyCase = BeforeValidator(_in_plain_letters)
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Measure = Annotated[Positive, AfterValidator(_computable)]
"""A mass, a stiffness or a strength. The bounds are far beyond any structure, and keep the arithmetic finite."""
InMetres, InMillimetres = typed_in("m"), typed_in("mm")
InKn, InKnPerMm = typed_in("kN"), typed_in("kN/mm")
DriftRatio = Annotated[float, BeforeValidator(lambda given: drift_ratio(given))]
Share = Annotated[Number, Field(gt=0, le=1), _no_bare_percentage(1), typed_in("ratio")]
Damping = Annotated[Number, Field(ge=0, lt=0.5), _no_bare_percentage(0.5), typed_in("ratio")]
Damage = Annotated[Positive, typed_in("ratio")]
Ductility = Annotated[Positive, typed_in("ratio")]


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("expected some text")
    return text.strip()


def _number_as_text(name: Any) -> Any:
    return str(name) if type(name) is int else name


Text = Annotated[str, AfterValidator(_not_blank)]
Name = Annotated[Text, BeforeValidator(_number_as_text)]
