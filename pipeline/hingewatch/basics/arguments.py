"""Checking what a program hands to a public function, against that function's own annotations."""

import difflib
import inspect
import os
import reprlib
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.keywords import called_with

FilePath = str | os.PathLike[str]
_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")
_Class = TypeVar("_Class", bound=type)
_ANYTHING = (Any, inspect.Parameter.empty)


class _Wanted(NamedTuple):
    words: str
    fits: Callable[[Any], bool]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", None) == 1


_PLAIN: dict[Any, _Wanted] = {
    NoneType: _Wanted("", lambda value: value is None),
    bool: _Wanted("True or False", lambda value: isinstance(value, Integral | np.bool_) and value in (0, 1)),
    int: _Wanted("a whole number", lambda value: _is_number(value) and isinstance(value, Integral)),
    float: _Wanted("a number", _is_number),
    str: _Wanted("text", lambda value: isinstance(value, str)),
    os.PathLike: _Wanted("a path", is_path),
    Callable: _Wanted("a function", callable),
}


def unfit(name: str, wanted: str, value: object) -> HingewatchError:
    """
    >>> unfit("building", "a path", {"name": "Office"})
    HingewatchError("building: expected a path, got {'name': 'Office'}")
    """
    is_plain = value is None or type(value) in (bool, int, float, str, bytes, list, tuple, dict)
    shown = reprlib.repr(value) if is_plain else f"an object of type {type(value).__name__}"
    return HingewatchError(f"{name}: expected {wanted}, got {shown}")


def checked(function: Callable[_Given, _Result]) -> Callable[_Given, _Result]:
    """Refuses a missing or unknown argument, and one that does not fit its annotation.

    That covers numbers, text, flags, paths, choices, rows and mappings of them, and a single class.
    The function checks the rest, and each number's range.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def checking(*given: _Given.args, **named: _Given.kwargs) -> _Result:
        for name, value in _bound(function.__name__, signature, given, named).items():
            parameter = signature.parameters[name]
            for one in value if parameter.kind is parameter.VAR_POSITIONAL else [value]:
                check(name, one, parameter.annotation)
        with called_with(signature.parameters):
            return function(*given, **named)

    return checking


def checked_names(kind: _Class) -> _Class:
    """Makes a class refuse a missing or unknown argument as `checked` does, at no cost to a call that is right."""
    initialise = vars(kind)["__init__"]

    @wraps(initialise)
    def checking(*given: Any, **named: Any) -> None:
        try:
            initialise(*given, **named)
        except TypeError:
            _bound(kind.__name__, inspect.signature(initialise), given, named)
            raise

    setattr(kind, "__init__", checking)  # noqa: B010 - mypy refuses the assignment
    return kind


def check_keywords(function: str, named: Collection[str], known: Collection[str]) -> None:
    for name in named:
        if name not in known:
            meant = difflib.get_close_matches(name, known, 1)
            hint = f"did you mean {meant[0]}?" if meant else f"it takes {', '.join(known) or 'none'}"
            raise HingewatchError(f"{function}() has no argument {name}; {hint}")


def check(name: str, value: object, annotation: Any) -> None:
    if wanted := _wanted_by(annotation):
        if not wanted.fits(value):
            raise unfit(name, wanted.words, value)
    elif isinstance(annotation, type) and annotation not in _ANYTHING and not isinstance(value, annotation):
        raise unfit(name, f"{annotation.__name__}(…)", value)


def _bound(function: str, signature: inspect.Signature, given: Any, named: Mapping[str, Any]) -> dict[str, Any]:
    shown = [one for one in signature.parameters.values() if one.name not in ("self", "cls")]
    check_keywords(function, named, [one.name for one in shown if one.kind is not one.VAR_POSITIONAL])
    try:
        return signature.bind(*given, **named).arguments
    except TypeError as error:
        by_name = [f"{one.name}=" if one.kind is one.KEYWORD_ONLY else one.name for one in shown]
        raise HingewatchError(f"{function}({', '.join(by_name)}): {error}") from None


def _wanted_by(annotation: Any) -> _Wanted | None:
    """None for a kind that is not plain."""
    kind, parts = get_origin(annotation) or annotation, get_args(annotation)
    if kind in _PLAIN:
        return _PLAIN[kind]
    if kind is Literal:
        return _Wanted(" or ".join(map(repr, parts)), lambda value: isinstance(value, str) and value in parts)
    inner = [wanted for part in parts if (wanted := _wanted_by(part))]
    if len(inner) < len(parts) or not inner:
        return None
    if kind in (Union, UnionType):
        words = [one.words for one in inner if one.words]
        shown = " or ".join(word for word in words if not (word == "text" and "a path" in words))
        return _Wanted(shown, lambda value: any(one.fits(value) for one in inner))
    if kind is Sequence:
        (item,) = inner
        return _Wanted(f"a list, each item {item.words}", lambda value: _is_row(value) and all(map(item.fits, value)))
    if kind is tuple:
        return _Wanted(f"({', '.join(one.words for one in inner)})", lambda value: _fits_each(inner, value))
    if kind is Mapping:
        return _Wanted(
            f"a dict from {inner[0].words} to {inner[1].words}",
            lambda value: isinstance(value, Mapping) and all(_fits_each(inner, pair) for pair in value.items()),
        )
    return None


def _fits_each(wanted: Sequence[_Wanted], value: Any) -> bool:
    return _is_row(value) and len(value) == len(wanted) and all(w.fits(v) for w, v in zip(wanted, value, strict=True))
