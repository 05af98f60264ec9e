"""A stored earthquake's dossier and its report, for the pages and for the mail. The work is done on an aside worker."""

from collections.abc import Callable
from functools import lru_cache, partial

from hingewatch import Building, Condition, HingewatchError
from hingewatch.assessment import Context
from hingewatch.basics.catalogue import Language
from hingewatch_services.reports.aftermath import Aftermath
from hingewatch_services.reports.documents import as_pdf
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.server.events.cases import Case, assess_case
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.aftermath import aftermath_of
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Event, Revision
from hingewatch_services.workers.dispatch import Workers

Form = Callable[..., bytes]
"""`as_pdf` or `as_html`."""


def tags_of(history: History, event: Event) -> tuple[str, ...]:
    holds = {"drill": event.drill, "dismissed": history.is_dismissed(event), "first": not event.final}
    holds["events.retracted"] = bool(event.retracted)
    return tuple(tag for tag in holds if holds[tag])


def stored_dossier(monitor: Monitor, workers: Workers, site: Site, event: Event) -> tuple[Dossier, list[Revision]]:
    """With its latest revisions, oldest first. It is the same object until the event or the building file changes."""
    return _dossier(monitor, workers, site, site.building, event, tags_of(site.history, event))


def stored_report(
    monitor: Monitor, workers: Workers, site: Site, event: Event, form: Form, language: Language
) -> bytes:
    """With the inspections that have been made by now."""
    history = site.history
    with reading(monitor.engine) as connection:
        aftermath = aftermath_of(connection, history, site.settled_status, event, language)
    return _report(monitor, workers, site, site.building, event, tags_of(history, event), form, language, aftermath)


def report_pdf(monitor: Monitor, workers: Workers, building_id: str, event_id: int, language: Language) -> bytes:
    """It needs the database, and waits for a worker."""
    site = monitor.sites.get(building_id)
    event = site.history.stored_events.get(event_id) if site else None
    if site is None or event is None:
        raise HingewatchError(f"{building_id}: event {event_id} is not stored at this server")
    return stored_report(monitor, workers, site, event, as_pdf, language)


@lru_cache(4)
def _dossier(
    monitor: Monitor, workers: Workers, site: Site, present: Building, event: Event, tags: tuple[str, ...]
) -> tuple[Dossier, list[Revision]]:
    """The figures are the stored ones. Histories are not stored, so they are worked out again from the waveforms."""
    revisions = monitor.revisions(event)
    latest = revisions[-1]
    case = Case(latest.building, event.span, site.waveforms(event), Condition(), Context())
    again = workers.run_aside(partial(assess_case, histories=True), case)
    # The event keeps the looks that sensors asked for before they failed.
    kept = {
        "histories": again.assessment.histories if again else {},
        "look_at": event.look_at or latest.assessment.look_at,
    }
    dossier = Dossier(
        _named_as(present, latest.building),
        latest.assessment.model_copy(update=kept),
        (site.download_name(event),),
        event.span.shaking_start,
        tags,
        latest.version,
        stored_as=(event.id, latest.number),
    )
    return dossier, revisions


@lru_cache(8)
def _report(
    monitor: Monitor,
    workers: Workers,
    site: Site,
    present: Building,
    event: Event,
    tags: tuple[str, ...],
    form: Form,
    language: Language,
    aftermath: Aftermath,
) -> bytes:
    dossier, _ = _dossier(monitor, workers, site, present, event, tags)
    return workers.run_aside(partial(form, language=language, aftermath=aftermath), dossier)


def _named_as(present: Building, then: Building) -> Building:
    """An address or a name that the file has gained since the earthquake holds for its report too."""
    names = {key: getattr(present, key) for key in ("name", "address", "direction_names")}
    if len(present.storeys) == len(then.storeys):
        pairs = zip(then.storeys, present.storeys, strict=True)
        names["storeys"] = tuple(old.model_copy(update={"name": new.name}) for old, new in pairs)
    return then.model_copy(update=names)
