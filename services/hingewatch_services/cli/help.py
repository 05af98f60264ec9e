"""Help that shows what to type. Typer's own shows Python's types, such as <bool> and <list[Path]>."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

_WIDEST_CHOICES = 16
"""Longer ones are broken in mid-word on a terminal of 80 columns."""


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return [_in_plain_words(parameter) for parameter in super().get_params(ctx)]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (one for one in self.get_params(ctx) if isinstance(one, TyperArgument))
        return ["[OPTIONS]", *(str(one.metavar) if one.required else f"[{one.metavar}]" for one in arguments)]


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return [_in_plain_words(parameter) for parameter in super().get_params(ctx)]


def _in_plain_words(parameter: Any) -> Any:
    if isinstance(parameter, TyperArgument):
        parameter.metavar = parameter.metavar or parameter.name.upper()
        parameter.display_type_rich = lambda ctx: None  # type: ignore[method-assign]  # no setting turns it off
    elif parameter.metavar is None:
        parameter.metavar = _placeholder(parameter)
        if len(parameter.metavar) > _WIDEST_CHOICES and "|" in parameter.metavar:
            *others, last = parameter.metavar.split("|")
            parameter.help = f"{parameter.help} Give {', '.join(others)} or {last}."
            parameter.metavar = _last_word(parameter)
    return parameter


def _placeholder(option: TyperOption) -> str:
    """Nothing for a flag, a choice's words, or else the last word of the option's name: --broker-port PORT."""
    if option.is_flag:
        return ""
    if choices := option.type_descriptor.choices:
        return "|".join(map(str, choices))
    return _last_word(option)


def _last_word(option: TyperOption) -> str:
    return option.opts[0].rpartition("-")[2].upper()
