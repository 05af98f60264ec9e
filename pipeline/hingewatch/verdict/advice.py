"""What people are to do, from the verdict and the storeys that it names (docs/advice.md)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from hingewatch.basics.catalogue import Language, runs, say
from hingewatch.basics.findings import Finding, Verdict
from hingewatch.building.schema import Building
from hingewatch.building.storey_names import storeys_below_ground

Action = Literal["stay", "wait", "look", "clear_top", "clear_above", "clear_all", "leave"]
_OF_EVERY_STOREY = ("tilted", "quiet_softer")
_UNFINISHED = ("under_way", "sway_growing")


@dataclass(frozen=True)
class Guidance:
    verdict: Verdict
    action: Action
    named: tuple[int, ...] = ()
    """The storeys that are not green, bottom first."""
    clear_from: int | None = None
    """Nobody is to stay in this storey, or above it."""
    on_the_way_out: tuple[int, ...] = ()
    """The named storeys that people have to walk through."""
    has_moved_on_bearings: bool = False
    """Then the covers of the joints at its doors may have shifted."""


def guidance_for(
    building: Building, verdict: Verdict, storeys: Iterable[int] = (), reasons: Sequence[Finding] = ()
) -> Guidance:
    """A damaged storey carries all above it, so those are cleared with it."""
    named = tuple(sorted(set(storeys)))
    if verdict == "green":
        return Guidance(verdict, "stay")
    if verdict == "unknown" and not named:
        doubts = [reason.code for reason in reasons if reason.level == "unknown"]
        return Guidance(verdict, "wait" if doubts and set(doubts) <= set(_UNFINISHED) else "look")
    street = _street_storey(building)
    is_all_harmed = any(reason.code in _OF_EVERY_STOREY and reason.level != "unknown" for reason in reasons)
    action: Action
    if verdict == "red":
        action = "leave"
    elif is_all_harmed or not named or named[0] <= street:
        action = "clear_all"
    else:
        action = "clear_top" if named[0] == len(building.storeys) else "clear_above"
    layers = [number for number in named if number < street and building.storeys[number - 1].isolator_limit_mm]
    # Nobody passes through the top storey, or through a basement, but those who are in it already.
    passed = tuple(number for number in named if street <= number < len(building.storeys))
    clear_from = 1 if action in ("leave", "clear_all") else named[0]
    return Guidance(verdict, action, named, clear_from, passed, has_moved_on_bearings=bool(layers))


def for_the_people(
    building: Building, guidance: Guidance, language: Language = "en", *, is_headed: bool = False
) -> str:
    """An owner's own words take the place of the instruction, and never of the warnings about damaged storeys.

    `is_headed` says that it stands under a headline which names the action.
    """

    def text(key: str, storeys: Iterable[int] = ()) -> str:
        return say(f"advice.{key}", language, building.names, storeys=runs(storeys))

    lowest, own = guidance.named[:1], getattr(building.advice, guidance.verdict)
    is_clearing = guidance.action.startswith("clear")
    if own:
        sentences = [own]
        if is_clearing and lowest:
            sentences.append(text("not_in" if guidance.action == "clear_top" else "not_in_or_above", lowest))
    else:
        sentences = [text(f"as_{guidance.verdict}")] if is_clearing else []
        is_named_above = is_headed and (is_clearing or guidance.action == "stay")
        sentences.append(text(f"headed_{guidance.action}" if is_named_above else guidance.action, lowest))
    if guidance.clear_from and not own and _has_stairs(building):
        sentences.append(text("stairs"))
    if guidance.on_the_way_out:
        sentences.append(text("way_out", guidance.on_the_way_out))
    if guidance.has_moved_on_bearings:
        sentences.append(text("joints"))
    return in_a_row(sentences, language)


def in_full(building: Building, guidance: Guidance, language: Language = "en") -> str:
    """With whom to call, for where no next step stands beside it."""
    needs_a_call = guidance.action not in ("stay", "wait", "leave") and not getattr(building.advice, guidance.verdict)
    call = say("advice.call", language) if needs_a_call else ""
    return in_a_row([for_the_people(building, guidance, language), call], language)


def once_it_stops(advice: str, language: Language = "en") -> str:
    return say("advice.once_it_stops", language, advice=advice)


def while_shaking(advice: str, language: Language = "en") -> str:
    return in_a_row([say("advice.hold_on", language), once_it_stops(advice, language)], language)


def in_a_row(sentences: Iterable[str], language: Language) -> str:
    """An owner's words may lack their full stop."""
    said = [sentence for sentence in sentences if sentence]
    stop, space = (".", " ") if language == "en" else ("。", "")
    return space.join([*(one + stop if one[-1].isalnum() else one for one in said[:-1]), *said[-1:]])


def _street_storey(building: Building) -> int:
    """The one by which people leave."""
    above_ground = range(storeys_below_ground(building.storeys) + 1, len(building.storeys) + 1)
    return next((number for number in above_ground if not building.storeys[number - 1].isolator_limit_mm), 1)


def _has_stairs(building: Building) -> bool:
    return sum(not storey.isolator_limit_mm for storey in building.storeys) > 1
