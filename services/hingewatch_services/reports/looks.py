"""Where ceilings, furniture, partitions and lifts need a look, in words. Each `t` has the building's names."""

from collections.abc import Callable, Sequence

from hingewatch.basics.catalogue import runs, sentence
from hingewatch.basics.findings import Verdict
from hingewatch.verdict.looks import PARTS, Look

_Words = Callable[..., str]


def looks_in_words(looks: Sequence[Look] | None, t: _Words, verdict: Verdict = "green") -> list[tuple[str, str]]:
    """Each part, with how likely damage is and where. Only a green building's people are sent to look."""
    rows = []
    for part in PARTS:
        if own := [look for look in looks or () if look.what == part]:
            said = [_how_likely(look, t) for look in own]
            if verdict == "green":
                said.append(t(f"looks.do_{part}"))
            elif part == "lifts":
                said.append(t("looks.leave_lifts"))
            rows.append((sentence(t(f"looks.{part}")), t("looks.after_a_sentence").join(said)))
    return rows


def looks_note(looks: Sequence[Look] | None, t: _Words) -> str:
    """It goes with every list of them, and above all with an empty one, which must not read as safe."""
    if looks is None:
        return t("looks.not_estimated")
    return t("looks.estimated" if looks else "looks.none")


def looks_line(looks: Sequence[Look] | None, t: _Words) -> str:
    """One line for an alert, or nothing. What was not measured is left to the verdict."""
    asked = [look for look in looks or () if look.level != "unmeasured"]
    places = [
        _where(part, [storey for look in own for storey in look.storeys], t)
        for part in PARTS
        if (own := [look for look in asked if look.what == part])
    ]
    return t("looks.line", places=t("looks.between").join(places)) if places else ""


def _how_likely(look: Look, t: _Words) -> str:
    key = f"looks.{look.level}_in" if look.storeys else f"looks.{look.level}"
    return t(key, storeys=runs(look.storeys))


def _where(part: str, storeys: Sequence[int], t: _Words) -> str:
    name = t(f"looks.{part}")
    return t("looks.where", part=name, storeys=runs(storeys)) if storeys else name
