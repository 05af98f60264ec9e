"""The kinds of value that a building file's keys take."""

from typing import Annotated

from pydantic import BeforeValidator, Field

AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
DriftRatio = Annotated[Number, Field(gt=0, lt=0.5)]
Share = Annotated[Number, Field(gt=0, le=1)]
