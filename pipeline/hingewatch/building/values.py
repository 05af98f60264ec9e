"""The kinds of value that a building file's keys take."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field


def _computable(value: float) -> float:
    if not 1e-12 <= value <= 1e15:
        raise ValueError("expected a number from 1e-12 to 1e15")
    return value


AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Measure = Annotated[Positive, AfterValidator(_computable)]
"""A mass, a stiffness or a strength. The bounds are far beyond any structure, and keep the arithmetic finite."""
DriftRatio = Annotated[Number, Field(gt=0, lt=0.5)]
Share = Annotated[Number, Field(gt=0, le=1)]
