"""The words of an alert."""

from dataclasses import dataclass, replace

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue import LANGUAGES, Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.findings import Verdict
from hingewatch.verdict.advice import for_the_people, guidance_for
from hingewatch.verdict.condition import is_from_quiet
from hingewatch_services.reports.blind_spots import ALL_WORKING, Working
from hingewatch_services.reports.formatting import intensity_words, local_time
from hingewatch_services.reports.looks import looks_line
from hingewatch_services.reports.plain_reasons import UPKEEP, plain_reasons
from hingewatch_services.reports.wording import Summary, page_words
from hingewatch_services.server.alerts.briefs import status_brief, verdict_brief
from hingewatch_services.server.alerts.notice import (
    Notice,
    Shaking,
    in_each_language,
    leading_word,
    one_line,
    overrules_a_green,
)
from hingewatch_services.server.alerts.sureness import sureness_of, working_in
from hingewatch_services.server.ledger.state_in_words import status_summary
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.telling import decision_lines
from hingewatch_services.server.store.events import Event


@dataclass(frozen=True)
class News:
    """With no event, it is a change that no new shaking has caused."""

    building: Building
    status: BuildingStatus
    event: Event | None = None
    assessment: Assessment | None = None
    working: Working = ALL_WORKING
    """The sensors as they are now. With an event, its own data say which worked."""
    confirms: bool = False
    has_stopped: bool = False
    """It follows an alert that said to hold on."""
    is_last_unless_changed: bool = False
    """It is a first verdict that will not be confirmed."""

    @property
    def is_drill(self) -> bool:
        return bool(self.event and self.event.drill)

    @property
    def is_retracted(self) -> bool:
        return bool(self.event and self.event.retracted)

    @property
    def is_cut_off(self) -> bool:
        """The data ended while the building moved, so nothing is confirmed."""
        return self.event is not None and any(doubt.code == "sensors_lost" for doubt in self.event.effect.doubts)

    @property
    def is_first(self) -> bool:
        return bool(self.event and not self.event.final)


def verdict_notice(news: News, link: str) -> Notice:
    """As it reads once the ground is still."""
    building, status, event, assessment = news.building, news.status, news.event, news.assessment
    working = working_in(building, event, assessment) if event and assessment else news.working

    def words(language: Language) -> tuple[str, list[str]]:
        t, summary = page_words(language, building), status_summary(building, status, None, working, language)
        is_repeated = status.verdict == "red" and not (news.is_drill or news.confirms or status.decision)
        lines = [
            *_opening(news, t),
            *_to_do(news, summary, t),
            _looks(news, t),
            *_grounds(news, summary, t),
            t("terms.not_watched"),
            t("alerts.acknowledge") * is_repeated,
            link,
        ]
        return _title(news, t), lines

    notice = Notice(
        building.id,
        status.verdict,
        in_each_language(status.verdict, words),
        one_line(building.name),
        link,
        building.time_zone,
        news.is_drill,
        briefs={language: status_brief(building, status, working, language) for language in LANGUAGES},
        confirms=news.confirms,
        is_final=not (news.is_first or news.has_stopped or (news.confirms and news.is_cut_off)),
        decision=status.decision,
    )
    if not (event and assessment):
        return notice
    shaking = Shaking(event.span.shaking_start, assessment.shaking.jma_intensity, is_retracted=news.is_retracted)
    return replace(notice, shaking=shaking, event=event.row)


def drill_advice(building: Building, verdict: Verdict, language: Language) -> str:
    """For a drill with no records, which names no storey."""
    return for_the_people(building, guidance_for(building, verdict), language)


def drill_notice(building: Building, verdict: Verdict, started: float, link: str) -> Notice:
    """For a drill with no records."""
    name, guidance = one_line(building.name), guidance_for(building, verdict)

    def words(language: Language) -> tuple[str, list[str]]:
        t = page_words(language, building)
        word, time = t(f"terms.verdict_{verdict}"), local_time(building.time_zone, started)
        opening = t("alerts.after_shaking", time=time, name=name, verdict=word.lower())
        lines = [t("alerts.drill"), opening, drill_advice(building, verdict, language), link]
        return f"{t('alerts.drill_title')}{word.upper()}: {name}", lines

    briefs = {language: verdict_brief(building, guidance, ALL_WORKING, language) for language in LANGUAGES}
    said, shaking = in_each_language(verdict, words), Shaking(started, None)
    return Notice(building.id, verdict, said, name, link, building.time_zone, True, shaking, briefs=briefs)


def _title(news: News, t: Words) -> str:
    marks = t("alerts.drill_title") * news.is_drill + t("alerts.retracted_title") * news.is_retracted
    verdict, decision = news.status.verdict, news.status.decision
    title = f"{marks}{leading_word(verdict, decision, t.language)}: {one_line(news.building.name)}"
    if decision:
        more = "alerts.despite_green" if overrules_a_green(verdict, decision) else f"summary.headline_{decision}"
        return t("alerts.title_with", title=title, more=t(more))
    if not news.confirms or news.is_cut_off:
        return title
    more = t("alerts.stopped_title" if news.has_stopped else "alerts.confirmed_title")
    return t("alerts.title_with", title=title, more=more)


def _opening(news: News, t: Words) -> list[str]:
    building, event = news.building, news.event
    time = local_time(building.time_zone, event.span.shaking_start) if event else ""
    if event and not news.is_retracted:
        opening = "alerts.after_shaking"
    else:
        opening = "alerts.measured" if news.status.decision else "alerts.now"
    return [
        t("alerts.drill") * news.is_drill,
        t("alerts.retracted", time=time) * news.is_retracted,
        t("alerts.if_still_shaking") * (news.is_cut_off and not news.is_retracted),
        t("alerts.stopped" if news.has_stopped else "alerts.confirmed") * (news.confirms and not news.is_cut_off),
        t(opening, time=time, name=one_line(building.name), verdict=t(f"terms.verdict_{news.status.verdict}").lower()),
    ]


def _to_do(news: News, summary: Summary, t: Words) -> list[str]:
    status = news.status
    decided = decision_lines(status.occupancy, status.occupancy_lapse, news.building, t.language)
    if status.decision:
        return [summary.advice_alone * bool(status.occupancy_lapse), *decided, *summary.not_watched]
    broken = [storey.storey for storey in status.storeys if storey.fracture == "likely"]
    return [
        summary.advice_alone,
        *decided,
        *summary.not_watched,
        t("alerts.next_step", step=summary.next_step) * (status.verdict != "green" or not news.is_first),
        t("alerts.inspect_foundation") * any(found.code.endswith("tilted") for found in status.findings),
        t("alerts.inspect", storeys=runs(storey for storey, _ in status.inspect)) * bool(status.inspect),
        t("alerts.inspect_first", storeys=runs(broken)) * bool(broken),
    ]


def _looks(news: News, t: Words) -> str:
    """This earthquake's own. Nobody is sent into a building that must stay empty."""
    is_shut = news.status.verdict == "red" or news.status.decision == "closed"
    return looks_line(news.event.look_at, t) if news.event and not (is_shut or news.is_retracted) else ""


def _grounds(news: News, summary: Summary, t: Words) -> list[str]:
    status, lines = news.status, []
    intensity = news.assessment.shaking.jma_intensity if news.assessment and not news.is_retracted else None
    if intensity is not None:
        key = "alerts.intensity_so_far" if news.is_first else "alerts.intensity"
        lines.append(t(key, intensity=intensity_words(intensity, t)))
    # These ask for work or for caution, however many graver reasons there are.
    lasting = [one for one in status.findings if one.code in (*UPKEEP, "history_unread") or is_from_quiet(one)]
    lines += dict.fromkeys([*summary.plain_reasons, *(said for one in lasting for said in plain_reasons([one], t))])
    if not news.is_retracted:
        lines.append(t(f"terms.sureness_{sureness_of(news.building, status, news.event, news.assessment)}"))
    return [
        *lines,
        t("alerts.only_if_changed") * news.is_last_unless_changed,
        t("sketch.sureness") * news.building.is_sketch,
    ]
