"""An assessment, as programs and people get it."""

from datetime import datetime
from typing import TYPE_CHECKING

from pydantic import ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from hingewatch.basics.arguments import checked
from hingewatch.basics.catalogue import Names
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Finding, Verdict
from hingewatch.building.given import GivenBuilding, as_building
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.residual_capacity import Grade
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.looks import Look
from hingewatch.verdict.results import (
    FoundationResult,
    Histories,
    IsolatorResult,
    Mode,
    SensorMounting,
    ShakingMeasures,
    StoreyResult,
)
from hingewatch.verdict.second_opinion import SecondOpinion
from hingewatch.verdict.views.painting import StoreyPainter
from hingewatch.verdict.views.profiles import profiles_of, travel_profile
from hingewatch.verdict.views.summary import Summary
from hingewatch.verdict.views.tables import as_table, history_columns, storey_row

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Assessment(Figures):
    """What `assess` returns. `model_dump_json()` gives the JSON of the command line and the API."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    verdict: Verdict
    advice: str
    reasons: tuple[str, ...]
    warnings: tuple[str, ...]
    worst_storey: tuple[int, Direction] | None
    building: str
    start: datetime
    end: datetime
    storeys: tuple[StoreyResult, ...]
    foundation: tuple[FoundationResult, ...] = ()
    isolators: tuple[IsolatorResult, ...] = ()
    mountings: tuple[SensorMounting, ...] = ()
    grade: Grade | None = None
    residual_capacity: float | None = None
    """For concrete, in the worse direction and with the prior counted."""
    modes: tuple[Mode, ...]
    shaking: ShakingMeasures
    look_at: tuple[Look, ...] | None = None
    """What this earthquake may have damaged besides the frame. None in what an earlier version stored."""
    findings: tuple[Finding, ...]
    """The reasons and warnings as codes."""
    assumed: tuple[Finding, ...] = ()
    """What the building file left out, and was estimated. These are among the warnings too."""
    would_narrow_most: str | None = None
    """Then, the key of the building file whose true value would narrow the ranges most."""
    effect: Condition
    """What this earthquake alone did."""
    condition: Condition
    """With the `prior` added: what the verdict rests on, and the next earthquake's `prior`."""
    second_opinion: SecondOpinion | None = None
    """From the quiet before and after it, which only a server has. `effect` and the verdict include it."""
    histories: SkipJsonSchema[dict[Direction, Histories]] = Field(default={}, exclude=True, repr=False)
    building_file: SkipJsonSchema[Building | None] = Field(default=None, exclude=True, repr=False)
    """For the plots' limits and names. Like the histories, it is not stored."""

    def __repr__(self) -> str:
        return self._summary().as_text()

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self._summary().as_html()

    @checked
    def storey_table(self) -> "DataFrame":
        """A row for each storey and direction. What the data cannot support is NaN."""
        return as_table([storey_row(storey) for storey in self.storeys])

    @checked
    def history_table(self) -> "DataFrame":
        """A row for each sample, with the columns of `assess --histories`."""
        return as_table(history_columns(self._histories()))

    @checked
    def finding_table(self) -> "DataFrame":
        """The reasons, worst first, and then the warnings, which have no `level`."""
        own = self.building_file
        rows = [(one.level, one.code, own.in_words(one) if own else one.text) for one in self.findings]
        return as_table(rows, ["level", "code", "text"])

    @checked
    def plot_profiles(self, building: GivenBuilding | None = None) -> "Figure":
        """Drift, ductility and damage up the height. A result that was read from JSON needs its `building`."""
        from hingewatch.verdict.views.plots import profiles_plot

        described = self._described(building)
        profiles = [*travel_profile(described, self.isolators), *profiles_of(described, self.storeys, self.effect)]
        if not profiles:
            raise self._nothing_measured()
        return profiles_plot(described, profiles, Words("en", described.names))

    @checked
    def plot_drift(self, storey: int | None = None, direction: Direction | None = None) -> "Figure":
        """Drift against time, for each storey or for one, by its number from 1."""
        from hingewatch.verdict.views.plots import drift_plot

        return drift_plot(self._painters(storey, direction))

    @checked
    def plot_loops(self, storey: int | None = None, direction: Direction | None = None) -> "Figure":
        """Shear against drift, for each storey or for one, by its number from 1."""
        from hingewatch.verdict.views.plots import loops_plot

        return loops_plot(self._painters(storey, direction))

    def _summary(self) -> Summary:
        worst = next((one for one in self.storeys if (one.storey, one.direction) == self.worst_storey), None)
        warnings = [warning for warning in self.warnings if warning not in self.reasons]
        told = self.verdict, self.advice, self.reasons, warnings
        return Summary(self.building, *told, self.storeys, worst, self._names(), counts_earlier_damage(self))

    def _names(self) -> Names:
        """A stored result does not know which storeys are basements, so it goes by the file's numbers and says so."""
        if self.building_file:
            return self.building_file.names
        labels = {one.storey: one.name or f"storey no. {one.storey}" for one in self.storeys}
        return Names(tuple(labels[number] for number in sorted(labels)))

    def _histories(self) -> dict[Direction, Histories]:
        if self.histories:
            return self.histories
        if all(storey.peak_drift_mm is None for storey in self.storeys):
            raise self._nothing_measured()
        raise HingewatchError("a stored result has no histories; assess its records again")

    def _nothing_measured(self) -> HingewatchError:
        return HingewatchError(f"no storey's drift could be measured. {' '.join(self.reasons)}")

    def _described(self, given: GivenBuilding | None = None) -> Building:
        building = self.building_file if given is None else as_building(given)
        if building is None:
            raise HingewatchError("a stored result has no limits to draw; give its building file as `building`")
        if building.name != self.building or any(one.storey > len(building.storeys) for one in self.storeys):
            raise HingewatchError(f"building: expected the file that {self.building} was assessed with")
        return building

    def _painters(self, storey: int | None, direction: Direction | None) -> list[StoreyPainter]:
        """Top first."""
        histories, building = self._histories(), self._described()
        results = sorted(self.storeys, key=lambda one: (one.direction, -one.storey))
        t = Words("en", building.names)
        every = [
            StoreyPainter(building, one, histories[one.direction], t) for one in results if one.direction in histories
        ]
        measured = {(one.result.storey, one.result.direction): one for one in every if one.is_measured}
        if not measured:
            raise self._nothing_measured()
        chosen = [
            one for (number, along), one in measured.items() if storey in (None, number) and direction in (None, along)
        ]
        if not chosen:
            places = ", ".join(f"{number} ({along})" for number, along in sorted(measured))
            raise HingewatchError(f"storey and direction: expected one of those that were measured, {places}")
        return chosen


def counts_earlier_damage(result: Assessment) -> bool:
    """Whether the storeys' states hold more than this earthquake's figures show."""
    return result.condition.storeys != result.effect.storeys
