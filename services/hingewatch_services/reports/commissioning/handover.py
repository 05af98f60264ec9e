"""A commissioning as text, tables and pictures, which the page, the terminal and both reports show alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version

from hingewatch import Building
from hingewatch.ambient.building_file.rewriting import Rewriting
from hingewatch.ambient.results import Commissioning
from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.times import is_dated
from hingewatch_services.reports.commissioning import plots
from hingewatch_services.reports.commissioning.outcome import (
    Outcome,
    Unit,
    floors_that_are,
    outcome_of,
    units_of,
)
from hingewatch_services.reports.formatting import figure, local_time
from hingewatch_services.reports.sections import Section, filled_columns
from hingewatch_services.reports.wording import page_words

_SHAPES_DRAWN = 3


class _HandoverWords(Words):
    def __call__(self, key: str, /, **values: object) -> str:
        return super().__call__(key if "." in key else f"handover.{key}", **values)


@dataclass(frozen=True)
class Summary:
    """What comes first."""

    outcome: Outcome
    title: str
    headline: str
    advice: str
    faults: list[tuple[str, str]]
    """Each as a few words, and then what was found and what to do."""
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Handover:
    building: Building
    result: Commissioning
    rewriting: Rewriting | None
    """If a building file was written."""
    sources: tuple[str, ...] = ()
    """The files' names. A server has none."""
    made_by: str = version("hingewatch")

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.building, self.result)

    def as_json(self) -> dict[str, object]:
        written = self.rewriting and self.rewriting.model_dump(mode="json", exclude={"building_file"})
        return {"outcome": self.outcome, **self.result.model_dump(mode="json"), "written": written}

    def summary(self, language: Language) -> Summary:
        t = self._words(language)
        result = self.result
        zone = self.building.time_zone
        faults = [
            (
                t(f"fault_{problem.code}_on", floors=runs(problem.floors)),
                self.building.in_words(problem.finding, language),
            )
            for problem in result.problems
        ]
        if silent := floors_that_are(result, "absent"):
            faults.append((t("fault_absent_on", floors=runs(silent)), t("absent_remedy", floors=runs(silent))))
        when = t("from", time=local_time(zone, result.start)) if is_dated(result.start.timestamp()) else ""
        return Summary(
            outcome=self.outcome,
            title=t("minutes_of", minutes=result.quiet_minutes) + when,
            headline=t(f"outcome_{self.outcome}"),
            advice=t(f"advice_{self.outcome}"),
            faults=faults,
            notes=[self.building.in_words(found, language) for found in result.findings],
        )

    def sections(self, language: Language) -> list[Section]:
        t = self._words(language)
        sections = [
            self.sensors(language),
            self.modes(language),
            *self._pictures(language),
            *filter(None, [self.written(language)]),
            Section(t("pages.method"), [self._inputs(t), t("method"), t("limits")]),
        ]
        return [one for one in sections if one.notes or one.pictures or len(one.table) > 1]

    def sensors(self, language: Language) -> Section:
        t = self._words(language)
        rows = [_unit_row(unit, t) for unit in units_of(self.result)]
        return Section(t("each_sensor"), [t("sensor_figures")], table=filled_columns(rows))

    def modes(self, language: Language) -> Section:
        t = self._words(language)
        head = [t(key) for key in ("pages.mode", "pages.period_s", "frequency_hz", "damping", "sway")]
        rows = [
            [
                f"{mode.mode} {t.direction(mode.direction)}",
                f"{mode.period_s:.3f} ± {max(mode.period_margin_s, 0.001):.3f}",
                figure(1 / mode.period_s),
                f"{mode.damping:.1%}",
                figure(mode.sway_mm_s2),
            ]
            for mode in self.result.modes
        ]
        return Section(t("modes"), [t("modes_are")], table=[head, *rows]) if rows else Section(t("modes"))

    def _pictures(self, language: Language) -> list[Section]:
        t, result = page_words(language, self.building), self.result
        suspect = floors_that_are(result, "faulty")
        drawn = [mode for mode in result.modes if mode.mode <= _SHAPES_DRAWN and set(mode.shape) - {0}]
        shapes = [plots.mode_shape(self.building, mode, suspect, t) for mode in drawn]
        spectra = [
            plots.spectrum(direction, own, [mode for mode in result.modes if mode.direction == direction], t)
            for direction, own in sorted(result.spectra.items())
        ]
        return [
            Section(t(f"handover.{name}"), [t(f"handover.{name}_are")], pictures)
            for name, pictures in (("shapes", shapes), ("spectra", spectra))
            if pictures
        ]

    def written(self, language: Language) -> Section | None:
        if not self.rewriting:
            return None
        t = self._words(language)
        rows = dict[int, dict[str, str]]()
        for one in sorted(self.rewriting.storeys, key=lambda one: (-one.storey, one.direction)):
            label = _with_its_number(t.storey(one.storey), one.storey, t)
            row = rows.setdefault(one.storey, {t("pages.storey"): label})
            before = t("estimate_in" if self._was_estimated(one.direction) else "file_in", direction=one.direction)
            star = "*" if one.inferred else ""
            row[before] = _significant(one.before_kn_per_mm)
            row[t("measured_in", direction=one.direction)] = _significant(one.stiffness_kn_per_mm) + star
        notes = [t("written_stiffness" if rows else "written_without_stiffness")]
        notes += [remark.words(language, t.names) for remark in self.rewriting.remarks]
        if any(one.inferred for one in self.rewriting.storeys):
            notes.append(t("inferred"))
        return Section(t("written"), notes, table=filled_columns(list(rows.values())) if rows else [])

    def _words(self, language: Language) -> Words:
        return _HandoverWords(language, self.building.names)

    def _was_estimated(self, direction: str) -> bool:
        storeys = self.rewriting.storeys if self.rewriting else ()
        return all(one.was_estimated for one in storeys if one.direction == direction)

    def _inputs(self, t: Words) -> str:
        sources = ", ".join(self.sources) or t("the_archive")
        return t("made_from", sources=sources, version=self.made_by)


def _unit_row(unit: Unit, t: Words) -> dict[str, str]:
    level = [axis for axis in unit.axes if axis.direction != "z"]
    has_both = len(level) > 1  # it takes both horizontal axes to measure a heading
    headings = [(axis.heading_deg or 0) if has_both and axis.state == "good" else axis.heading_deg for axis in level]
    noise = max((axis.noise_ug_per_root_hz or 0 for axis in unit.axes), default=0)
    return {
        t("pages.floor"): _with_its_number(t.floor(unit.floor), unit.floor, t),
        t("sensor"): unit.name,
        t("result"): ", ".join(t(f"fault_{code}") for code in unit.faults) or t(f"state_{unit.state}"),
        t("heading"): _each(headings, 0),
        t("level"): _each([axis.level_deg for axis in level], 1),
        t("gain"): _each([axis.gain for axis in level], 2),
        t("late"): _each([axis.late_ms for axis in level], 0),
        t("noise"): _significant(noise or None, 2),
    }


def _with_its_number(label: str, number: int, t: Words) -> str:
    """An installer works from the building file, and walks the building by its signs."""
    return label if label == str(number) else t("in_the_file", label=label, number=number)


def _each(values: Sequence[float | None], digits: int) -> str:
    """Once, if x and y agree."""
    return " / ".join(dict.fromkeys(figure(value, digits) for value in values)) or "–"


def _significant(value: float | None, digits: int = 3) -> str:
    return figure(value, 0) if value is None or value >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
