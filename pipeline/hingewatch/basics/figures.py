"""The base of every result."""

from collections.abc import Iterator
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

_MOST_ITEMS = 3


class Figures(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Brief(Figures):
    """A result that prints only its main fields, rounded. `model_dump()` has them all."""

    printed: ClassVar[tuple[str, ...]]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self._main_figures())}>"

    __str__ = __repr__

    def _main_figures(self) -> Iterator[str]:
        for name in self.printed:
            if (value := getattr(self, name)) != ():
                yield f"{name}={_briefly(value)}"


def _briefly(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.0f}" if abs(value) >= 1000 else f"{value:z.3g}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_briefly(one)}" for key, one in value.items()) + "}"
    if isinstance(value, tuple):
        shown = [_briefly(one) for one in value[:_MOST_ITEMS]]
        if len(value) > _MOST_ITEMS:
            shown.append(f"and {len(value) - _MOST_ITEMS} more")
        return f"[{', '.join(shown)}]"
    return repr(value)
