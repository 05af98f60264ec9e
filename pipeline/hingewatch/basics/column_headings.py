"""What a column's heading says: its name, its unit, what it measures and where."""

import re
from dataclasses import dataclass
from functools import cached_property

from hingewatch.basics.units import plain_text, quantity_of, spell_unit
from hingewatch.basics.vocabulary import MEANINGS, words_in

ROOF = 10_000
"""The level of a heading that names the roof, whatever the number of storeys."""
QUANTITIES = frozenset(
    {"acceleration", "velocity", "displacement", "drift", "drift ratio", "shear", "force", "ductility"}
    | {"strain", "rotation", "temperature", "frequency"}
)
_BRACKETED = re.compile(r"[\s_]*[(\[{<【]\s*([^()\[\]{}<>【】]+?)\s*[)\]}>】]")
_BEFORE_A_UNIT = re.compile(r"(?<!\bof)[\s_,/]+(?:in )?|(?=[%×])", re.I)
_POWER_AT_THE_END = re.compile(r"\s*(?:×|\bx|\*)\s*10\^?-?\d$")
_MULTIPLIER = re.compile(
    r"(?i)(?:×|(?<![\w-])x|\*) ?(?:10(?:0|\^|-\d|[)\]]| ?[mµ]?s\b)|0\.0*1\b)"
    r"|×10|/ ?1000\b|thousand|[(\[](?:0\.0*1|10+) ?[mµ]?s\b"
)
_ONLY_IN_BRACKETS = {"時間": "h", "時": "h", "小时": "h", "日": "d"}
# These also stand for north, south, north-south, top floor, horizontal and the like.
_ALSO_NAMES = {"n", "s", "ns", "h", "d", "tf", "lb", "mn", "min", "pa", "ut", "ue", "in", "ratio"}
_ALSO_SYMBOLS = {"ug", "um", "uv", "mg", "mn", "nm", "in", "ft", "mv", "count", "cnt"}
"""Alone they may be a name: ug is the ground's motion."""
_BEFORE_A_LEVEL = ("b", "f", "l", "ph", "basement", "地下")
_ORDINAL_ENDINGS = ("st", "nd", "rd", "th")
_LONGEST = 300


@dataclass(frozen=True)
class Heading:
    text: str = ""
    name: str = ""
    """The text without its unit."""
    unit: str | None = None

    @classmethod
    def of(cls, text: str) -> "Heading":
        """
        >>> [(h.name, h.unit) for h in map(Heading.of, ("Roof X (cm/s²)", "acc_1f_gal", "Roof (NS)", "time_ns"))]
        [('Roof X', 'cm/s2'), ('acc_1f', 'gal'), ('Roof (NS)', None), ('time', 'ns')]
        """
        plain = plain_text(text).strip()
        found = (_in_brackets(plain) or _at_the_end(plain)) if len(plain) < _LONGEST else None
        heading = cls(text, *found) if found else cls(text, text, _among_the_words(plain))
        return cls(text, text) if heading.has_multiplier else heading

    def under(self, group: "Heading") -> "Heading":
        """With the words of what stands over it: a row of groups, a sheet's title or a row's label."""
        text, name = f"{group.text} {self.text}".strip(), f"{group.name} {self.name}".strip()
        return Heading(text, name, self.unit or group.unit)

    @cached_property
    def words(self) -> list[str]:
        return words_in(plain_text(self.name))

    @cached_property
    def meanings(self) -> frozenset[str]:
        return frozenset(MEANINGS[word] for word in self.words if word in MEANINGS)

    def says(self, *meanings: str) -> bool:
        """Whether any of its words has one of those meanings, which are those of `vocabulary`."""
        return not self.meanings.isdisjoint(meanings)

    def says_only(self, *meanings: str) -> bool:
        """As "Story" and "Step No." do, and "Story height" and "Floor 2" do not."""
        return self.says(*meanings) and self.meanings <= {*meanings, "counter", "name"} and not self.numbers

    @property
    def quantity(self) -> str | None:
        """What its unit measures."""
        return quantity_of(self.unit)

    @property
    def has_multiplier(self) -> bool:
        """As "Time (x10 ms)" and "Roof (gal) ×100" have. It could scale the values either way, so no unit is taken."""
        return bool(_MULTIPLIER.search(plain_text(self.name)))

    @property
    def named_quantity(self) -> str | None:
        """What its words say that a channel measures. Not force, as an accelerometer may be on a shear wall."""
        for quantity in ("acceleration", "velocity", "rotation", "strain", "temperature"):
            if self.says(quantity):
                return quantity
        return "displacement" if self.says("displacement", "drift", "drift ratio") else None

    @property
    def names_time(self) -> bool:
        if self.quantity:
            return self.quantity == "time"
        return (self.says("time") and not self.says(*QUANTITIES)) or bool(re.fullmatch(r"(?i)t_?\d*", self.name))

    @property
    def names_ductility(self) -> bool:
        """Not a moment Mu, nor M/Mu, nor a ductility that has been summed."""
        if not self.says("ductility") or self.says("derived") or self.quantity not in (None, "ratio"):
            return False
        return not re.search(r"\bMu\b|/\s*(?i:mu)\b", self.name)

    @property
    def is_per_height(self) -> bool:
        return bool(re.search(r"(?i)/.*height", self.name))

    @property
    def is_derived(self) -> bool:
        """A roof drift, a total drift or a design drift is not a storey's own."""
        is_summed = self.says("summary") or bool({"roof", "overall", "global"} & set(self.words))
        is_drift = self.says("drift", "drift ratio") and not self.says("storey", "floor")
        return self.says("derived") or (is_drift and is_summed)

    @property
    def direction(self) -> str | None:
        axes = {word[-1] for word in self.words if re.fullmatch("[vqud]?[xyz]", word)}
        return axes.pop() if len(axes) == 1 else None

    @property
    def numbers(self) -> list[int]:
        return [int(word) for word in self.words if word.isdecimal()]

    @cached_property
    def levels(self) -> list[int]:
        """The storeys or floors that it may name: one if it is clear. A basement's is negative, and the base's 0.

        >>> [Heading.of(text).levels for text in ("LVDT2 storey 1", "CH3 2F", "B1", "Ground floor", "run 3 drift 2")]
        [[1], [2], [-1], [0], [2]]
        """
        words = ["", *(word for word in self.words if word not in (*_ORDINAL_ENDINGS, "x", "y")), ""]
        numbers = [
            (_level(int(word), before), _binding(before, after))
            for before, word, after in zip(words, words[1:], words[2:], strict=False)
            if word.isdecimal() and MEANINGS.get(before) != "case"
        ]
        closest = max((binding for _, binding in numbers), default=0)
        if closest < _TO_A_LEVEL:
            if self.says("roof") or re.search(r"(?<![A-Za-z])R[階層]", plain_text(self.name)):
                return [ROOF]
            if self.says("base") and not (self.says("relative") and numbers):  # "disp 1, relative to the table"
                return [0]
        return list(dict.fromkeys(number for number, binding in numbers if binding == closest))

    @property
    def numbers_only_its_sensor(self) -> bool:
        """As "LVDT2" does, whose 2 need not be a storey's."""
        pairs = zip(["", *self.words], self.words, strict=False)
        own = [int(word) for before, word in pairs if word.isdecimal() and _is_instrument(before)]
        return bool(own) and own == self.numbers and self.levels == own


_TO_A_SENSOR, _TO_NOTHING, _TO_A_QUANTITY, _TO_A_LEVEL = range(4)
"""What a number in a heading may belong to. The later, the likelier that it names a level."""


def _is_instrument(word: str) -> bool:
    return MEANINGS.get(word) in ("sensor", "counter")


def _level(number: int, before: str) -> int:
    if before == "b" or MEANINGS.get(before) == "basement":
        return -number
    return ROOF + number if before == "ph" else number  # a penthouse


def _binding(before: str, after: str) -> int:
    """What a number belongs to, by the words on either side."""
    # 層 and 階 follow their number, while "storey" leads it.
    if before in _BEFORE_A_LEVEL or (before.isascii() and MEANINGS.get(before) in ("storey", "floor")):
        return _TO_A_LEVEL
    if _is_instrument(before):
        return _TO_A_SENSOR
    if after == "f" or MEANINGS.get(after) in ("storey", "floor"):
        return _TO_A_LEVEL
    return _TO_A_QUANTITY if MEANINGS.get(before) in {*QUANTITIES, "ratio"} else _TO_NOTHING


def _in_brackets(text: str) -> tuple[str, str] | None:
    for found in reversed(list(_BRACKETED.finditer(text))):
        name, written = (text[: found.start()] + text[found.end() :]).strip(), found[1]
        written = _ONLY_IN_BRACKETS.get(written, written)
        if power := _POWER_AT_THE_END.search(name):
            name, written = name[: power.start()], power[0] + written
        if written in ("s", "min", "in", "ratio") or _is_unit(written, name):
            return name, spell_unit(written)
    return None


def _at_the_end(text: str) -> tuple[str, str] | None:
    for cut in _BEFORE_A_UNIT.finditer(text):
        name, written = text[: cut.start()], text[cut.end() :]
        # One capital may well be a name, such as floor G, unless the name expects that unit: TIME_S.
        is_capital = len(written) == 1 and written.isupper() and not _expects(name, spell_unit(written))
        if name and not is_capital and _is_unit(written, name):
            return name, spell_unit(written)
    return None


def _among_the_words(text: str) -> str | None:
    """For a heading that is only a unit, and for one such as "hours since the start" or "timeMs"."""
    if len(text) > 1 and text.lower() not in _ALSO_SYMBOLS and _is_unit(text, text):
        return spell_unit(text)
    if text == "秒":
        return "s"
    words = words_in(text)
    if "since" in words or any(MEANINGS.get(word) == "time" for word in words):
        units = {spell_unit(word) for word in words if word not in ("day", "d", "h", "second")}
        times = [unit for unit in units if quantity_of(unit) == "time"]
        is_measured = any(MEANINGS.get(word) in QUANTITIES for word in words)
        return times[0] if len(times) == 1 and not is_measured else None
    return None


def _is_unit(written: str, name: str) -> bool:
    unit = spell_unit(written)
    if written.lower() == "second":  # the floor, more often than not
        return _expects(name, unit)
    return bool(quantity_of(unit)) and (written.lower() not in _ALSO_NAMES or not name or _expects(name, unit))


def _expects(name: str, unit: str) -> bool:
    said = Heading(name, name)
    expected = {
        "time": said.names_time,
        "force": said.says("force", "shear") or said.words[:1] in (["q"], ["v"], ["σq"]),
        "displacement": said.says("displacement", "drift", "floor", "storey", "base", "roof"),
    }
    return expected.get(quantity_of(unit) or "", False)
