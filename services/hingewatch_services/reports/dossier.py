"""One earthquake as sections of text, tables and pictures, for the event page and both reports."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue import Language
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.times import is_dated
from hingewatch.building.schema import Direction
from hingewatch.systems.layout import watched_systems
from hingewatch.verdict.assumptions import Assumptions
from hingewatch.verdict.condition import is_from_quiet
from hingewatch.verdict.judgement import judge
from hingewatch_services.reports import plots
from hingewatch_services.reports.earthquake_tables import measure_sections, storey_section
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.reports.inputs import inputs_section, non_structural_sections
from hingewatch_services.reports.second_opinion import opinion_sections
from hingewatch_services.reports.sections import Section, system_sections
from hingewatch_services.reports.wording import Summary, page_words, summarise

_DETAILED_IN_A_REPORT = 3
Place = tuple[int, Direction]


@dataclass(frozen=True, eq=False)
class Dossier:
    building: Building
    assessment: Assessment
    """With its histories."""
    sources: tuple[str, ...]
    shaking_start: float | None = None
    tags: tuple[str, ...] = ()
    """Catalogue keys such as "drill", which every form of it must show."""
    made_by: str = version("hingewatch")
    stored_as: tuple[int, int] | None = None
    """The event's id and its revision's number, on a server."""

    @property
    def number(self) -> str:
        """The report's number. Without a server it ends in a digest, which the same files give again."""
        if self.stored_as:
            return "{}-E{}-R{}".format(self.building.id, *self.stored_as)
        result = self.assessment
        peaks = [f"{peak.acceleration_m_s2:.4g}" for peak in result.shaking.floors]
        facts = (self.building.model_dump_json(), str(result.start), str(result.end), peaks, result.reasons)
        digest = hashlib.sha256(repr((facts, self.tags, self.made_by)).encode()).hexdigest()
        return f"{self.building.id}-{digest[:8].upper()}"

    @property
    def time(self) -> str | None:
        """None if the records have no date."""
        start = self.shaking_start or self.assessment.start.timestamp()
        return local_time(self.building.time_zone, start) if is_dated(start) else None

    def title(self, language: Language) -> str:
        t, time = self._words(language), self.time
        return " · ".join([*map(t, self.tags), t("earthquake_at", time=time) if time else t("undated")])

    def summary(self, language: Language) -> Summary:
        result = self.assessment
        return summarise(self.building, result.condition, result.effect, language, final="first" not in self.tags)

    @property
    def places(self) -> list[Place]:
        """Worst first."""
        measured = {(storey.storey, storey.direction) for storey in self.assessment.storeys}
        return [place for place in judge(self.building, self.assessment.effect).by_storey if place in measured]

    @property
    def histories_bytes(self) -> int:
        """Nearly all of its size."""
        return sum(one.nbytes for one in self.assessment.histories.values())

    def notes(self, language: Language) -> list[Section]:
        """The warnings, the second opinion, and what was estimated."""
        t, result = self._words(language), self.assessment
        doubts = [
            found
            for found in result.findings
            if found.level is None or (found in result.effect.doubts and not is_from_quiet(found))
        ]
        assumed = Assumptions(result.assumed, result.would_narrow_most).findings
        warnings = [self.building.in_words(found, language) for found in doubts if found not in assumed]
        estimates = [self.building.in_words(found, language) for found in assumed]
        sections = [Section(t("warnings"), warnings or [t("no_warnings")])]
        sections += opinion_sections(self.building, result.second_opinion, language)
        if estimates:
            sections.append(Section(t("sketch.heading"), estimates))
        return sections

    def profiles(self, language: Language) -> Section:
        t = self._words(language)
        return Section(t("up_the_height"), [t("this_alone")], plots.profiles(self.building, self.assessment, t))

    def tables(self, language: Language) -> list[Section]:
        """Each storey's figures, and those of any bearings and dampers."""
        t = self._words(language)
        return [storey_section(self.building, self.assessment, t), *system_sections(self.assessment, t)]

    def detail(self, place: Place, language: Language) -> Section:
        t = self._words(language)
        pictures = plots.storey_plots(self.building, self.assessment, place, t)
        heading = t("in_detail", place=t("terms.place", storey=place[0], direction=place[1]))
        return Section(heading, [] if pictures else [t("no_history")], pictures)

    def measures(self, language: Language) -> list[Section]:
        return measure_sections(self.building, self.assessment, self._words(language))

    def inputs(self, language: Language) -> Section:
        return inputs_section(self.building, self.assessment, self.sources, self.made_by, self._words(language))

    def for_the_engineer(self, language: Language) -> list[Section]:
        t = self._words(language)
        return [
            *self.notes(language),
            self.profiles(language),
            *self.tables(language),
            *(self.detail(place, language) for place in self.places[:_DETAILED_IN_A_REPORT]),
            *self.measures(language),
            self.inputs(language),
            *non_structural_sections(self.building, t),
            self._method(t),
        ]

    def _method(self, t: Words) -> Section:
        keys = dict.fromkeys(key for system in watched_systems(self.building) for key in system.method())
        keys_in_order = ["method_drift", *keys, "method_foundation", "method_own_limits", "method_untried"]
        return Section(t("method"), [t(key, **self.building.limits.model_dump()) for key in keys_in_order])

    def _words(self, language: Language) -> Words:
        return page_words(language, self.building)
