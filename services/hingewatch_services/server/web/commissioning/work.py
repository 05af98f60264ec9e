"""Commissioning stored waveforms, and drawing the result. All of it runs on a worker."""

from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Self

import numpy as np
import tomlkit
from pydantic import BaseModel, Field

from hingewatch import Building
from hingewatch.ambient.building_file.rewriting import Rewriting, rewritten
from hingewatch.ambient.commissioning import commission
from hingewatch.ambient.results import Commissioning, Spectrum
from hingewatch.basics.catalogue import Language
from hingewatch.building.loading import parse_building
from hingewatch.building.schema import Direction
from hingewatch_services.reports.commissioning.documents import as_html, as_pdf
from hingewatch_services.reports.commissioning.handover import Handover
from hingewatch_services.reports.commissioning.outcome import Outcome
from hingewatch_services.reports.sections import Section
from hingewatch_services.server.events.cases import joined_records
from hingewatch_services.server.ingest.buildings import live_building
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.store.waveforms import Cutting


@dataclass(frozen=True)
class Order:
    building: Building
    text: str | None
    """Of its file, if it came from one."""
    waveforms: Cutting
    created: datetime
    who: str | None


class Kept(BaseModel):
    """As the database has it. It needs neither the waveforms nor the present building file."""

    created: datetime
    who: str | None
    version: str
    building: Building
    result: Commissioning
    spectra: dict[Direction, list[list[float]]]
    rewriting: Rewriting

    def is_about(self, building: Building) -> bool:
        """Whether that is the file that was checked, or the one that was written from it."""
        if building.model_dump() == self.building.model_dump():
            return True
        return building.model_dump() == live_building(parse_building(self.rewriting.building_file)).model_dump()

    @property
    def handover(self) -> Handover:
        spectra = {direction: Spectrum(*np.array(rows)) for direction, rows in self.spectra.items()}
        result = self.result.model_copy(update={"spectra": spectra})
        return Handover(self.building, result, self.rewriting, made_by=self.version)


class CommissioningView(Commissioning):
    outcome: Outcome
    written: Rewriting | None = Field(description="For engineers: the building file with what was measured.")
    created: datetime
    who: str | None

    @classmethod
    def of(cls, content: str, account: Account) -> Self:
        """A file's comments are not for every reader."""
        kept = Kept.model_validate_json(content)
        written = kept.rewriting if account.role == "engineer" else None
        outcome = kept.handover.outcome
        return cls(**dict(kept.result), outcome=outcome, written=written, created=kept.created, who=kept.who)


def commission_stored(order: Order) -> str:
    """A `Kept`, as JSON."""
    building = order.building
    result = commission(building, joined_records(order.waveforms.blocks()))
    text = order.text or tomlkit.dumps(building.model_dump(mode="json", exclude_defaults=True))
    spectra = {
        direction: [[float(f"{value:.5g}") for value in row] for row in (own.frequency_hz, own.motion, own.noise)]
        for direction, own in result.spectra.items()
    }
    return Kept(
        created=order.created,
        who=order.who,
        version=version("hingewatch"),
        building=building,
        result=result,
        spectra=spectra,
        rewriting=rewritten(text, building, result),
    ).model_dump_json()


def sections_of(given: tuple[str, Language]) -> list[Section]:
    content, language = given
    return Kept.model_validate_json(content).handover.sections(language)


def report_of(given: tuple[str, Language, str]) -> bytes:
    content, language, name = given
    form = as_pdf if name.endswith(".pdf") else as_html
    return form(Kept.model_validate_json(content).handover, language)
