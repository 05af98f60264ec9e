"""Setting what a building file says of a sensor's samples against what its records say and show."""

import math
from dataclasses import replace

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.units import M_S2_PER_UNIT
from hingewatch.building.schema import Sensor
from hingewatch.records.calibration import ASSUMED_COUNTS, BY_OBSPY, NOT_COUNTS, as_converted, calibrated, with_note
from hingewatch.records.counts import Meaning, is_felt_in, is_too_faint, is_too_strong, may_be_whole_gal, meanings
from hingewatch.records.record import Record

_SAME_CALIBRATION = 0.1
"""A sensor's own sensitivity is within this share of its data sheet's."""
_WHOLE_GAL = (
    "The samples are taken as counts, but are as small and as quiet as an earthquake in whole gal or mg."
    " If they are that, remove `scale`: the motion is far too small."
)


def reconciled(found: dict[Sensor, list[Record]], *, is_handed_over: bool) -> dict[Sensor, list[Record]]:
    """The records as `to_m_s2` may take them, so that no sample is calibrated twice."""
    every = iter(calibrated([record for own in found.values() for record in own]))
    found = {sensor: [next(every) for _ in own] for sensor, own in found.items()}
    to_scale = {
        sensor: unitless
        for sensor, own in found.items()
        if sensor.unit and abs(sensor.scale) != 1 and (unitless := [record for record in own if not record.unit])
    }
    channels = [(own, sensor.m_s2_a_count) for sensor, own in to_scale.items()]
    meant = dict(zip(to_scale, meanings(channels, may_be_millivolts=True), strict=True))
    _require_mostly_counts(meant)
    _require_possible_size(found)

    def reconcile(sensor: Sensor, record: Record) -> Record:
        if record.unit:
            return _stated(sensor, record)
        meaning = meant.get(sensor)
        _require_possible_unit(sensor, record)
        if is_handed_over and meaning and meaning.are_counts and may_be_whole_gal(record, sensor.m_s2_a_count):
            return with_note(record, _WHOLE_GAL)
        return _unstated(sensor, record, meaning) if meaning else record

    return {sensor: [reconcile(sensor, record) for record in own] for sensor, own in found.items()}


def calibration_doubts(found: dict[Sensor, list[Record]]) -> list[Finding]:
    """Samples that may have been calibrated already cannot show a building sound, if as counts they were not even felt.

    Nobody waits on the verdict of an unfelt tremor, while the other reading may be a damaging earthquake.
    """
    doubted = [(s, r) for s, own in found.items() for r in own if {_WHOLE_GAL, ASSUMED_COUNTS} & set(r.notes)]
    if 2 * len({sensor for sensor, _ in doubted}) <= len(found):
        return []
    is_felt = any(is_felt_in(record.samples * to_m_s2(sensor, record)) for sensor, record in doubted)
    return [] if is_felt else [finding("perhaps_calibrated", "unknown")]


def to_m_s2(sensor: Sensor, record: Record) -> float:
    """The factor that turns the record's samples into m/s²."""
    unit = sensor.unit or record.unit
    if unit is None:
        problem = f"{sensor.label}: the record states no unit; give this sensor's `unit`, and `scale` for counts,"
        raise HingewatchError("\n".join([f"{problem} in the building file", *record.notes]))
    factor = sensor.scale * M_S2_PER_UNIT[unit]
    if record.unit:
        change = abs(factor) / M_S2_PER_UNIT[record.unit]
        # A scale may trim a calibrated record. With another unit it was meant for other samples, such as volts.
        is_a_trim = M_S2_PER_UNIT[unit] == M_S2_PER_UNIT[record.unit] and 0.5 <= change <= 2
        if not (is_a_trim or _is_about_one(change)):
            by_counts = f", at {record.m_s2_a_count:.4g} m/s2 a count" if record.m_s2_a_count else ""
            raise HingewatchError(
                f"{sensor.label}: the record is in {record.unit}{by_counts}, but the building file reads it as"
                f" {sensor.scale:g} {unit}; correct or remove this sensor's `scale` and `unit`"
            )
    return factor


def _is_about_one(ratio: float) -> bool:
    return abs(abs(ratio) - 1) <= _SAME_CALIBRATION


def _require_mostly_counts(meant: dict[Sensor, Meaning]) -> None:
    """An odd channel is left out by the checks between floors. Those cannot see a fault that most channels share."""
    doubted = [sensor for sensor, meaning in meant.items() if not (meaning.are_counts or meaning.unit)]
    for sensor in doubted:
        alike = [other for other in meant if other.direction == sensor.direction]
        if 2 * sum(other in doubted for other in alike) > len(alike):
            raise HingewatchError(
                f"{sensor.label}: the samples are too small and too fine to be counts, so they seem to be calibrated"
                f" already, and scale = {sensor.scale:g} would shrink them again. Give the raw counts, or remove this"
                " sensor's `scale` and set its `unit` to the samples' own. If they are counts after all, round them"
            )


def _require_possible_size(found: dict[Sensor, list[Record]]) -> None:
    """Records may have been calibrated twice before they came here, and then only their faintness shows it."""
    recorded = {sensor: own for sensor, own in found.items() if own}
    for sensor, own in recorded.items():
        unit = own[0].unit or sensor.unit
        is_of_counts = own[0].m_s2_a_count or abs(sensor.scale) != 1
        if is_of_counts or not unit or not is_too_faint(own, M_S2_PER_UNIT[unit]):
            return
    if recorded:
        raise HingewatchError(
            f"{next(iter(recorded)).label}: this and all other records are quieter than an accelerometer can be,"
            " so they seem to have been calibrated twice, or to be in another unit. Give them as they were before"
            " `remove_sensitivity` or the like, or give the raw counts"
        )


def _require_possible_unit(sensor: Sensor, record: Record) -> None:
    if NOT_COUNTS in record.notes and sensor.unit and is_too_strong(record.samples * sensor.m_s2_a_count):
        raise HingewatchError(
            f"{sensor.label}: the samples seem to be calibrated already, but are too large to be in {sensor.unit}."
            " Set this sensor's `unit` to their own. If they are counts after all, round them"
        )


def _unstated(sensor: Sensor, record: Record, meaning: Meaning) -> Record:
    if meaning.are_counts:
        return with_note(record, ASSUMED_COUNTS) if meaning.is_assumed else record
    if not meaning.unit:
        return with_note(record, "The samples are too small and too fine to be counts, unlike the other channels'.")
    note = f"The samples' steps show that they are in {meaning.unit} already, so `scale` is not applied again."
    return with_note(_in_counts(record, meaning.unit, abs(sensor.m_s2_a_count)), note)


def _stated(sensor: Sensor, record: Record) -> Record:
    assert record.unit
    if record.layout == BY_OBSPY and abs(sensor.scale) == 1 and sensor.unit and M_S2_PER_UNIT[sensor.unit] != 1:
        return as_converted(record, sensor.unit)
    worth = record.m_s2_a_count
    if worth and sensor.unit and abs(sensor.scale) != 1 and _is_about_one(sensor.m_s2_a_count / worth):
        note = "The record's own sensitivity and the building file's `scale` are for the same counts. `scale` is used."
        return with_note(_in_counts(record, record.unit, worth), note)
    change = abs(sensor.scale) * M_S2_PER_UNIT[sensor.unit or record.unit] / M_S2_PER_UNIT[record.unit]
    if math.isclose(change, 1) or not 0.5 <= change <= 2:
        return record
    if abs(sensor.scale) == 1 and sensor.unit:
        note = f"The record is in {record.unit} by its own account, so the building file's {sensor.unit} is not used."
        return with_note(replace(record, samples=record.samples / change, unit=sensor.unit), note)
    note = f"The record is calibrated, and the building file's `scale` multiplies it by {change:.3g}."
    return record if _is_about_one(change) else with_note(record, note)


def _in_counts(record: Record, unit: str, m_s2_a_count: float) -> Record:
    """As they were, for the sensor's `scale` to calibrate: it may be the better figure, and it has the sign."""
    counts = record.samples.astype(float) * (M_S2_PER_UNIT[unit] / m_s2_a_count)
    return replace(record, samples=counts, unit=None, m_s2_a_count=None)
