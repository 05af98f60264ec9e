"""What some quiet minutes show of a new installation: the building's modes, and the installer's slips."""

from collections.abc import Sequence

import numpy as np

from hingewatch.ambient.modes.numbering import REPORTED_MODES, quiet_mode
from hingewatch.ambient.modes.peaks import noise_eigenvalue, scan_of
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.modes.stretch import runs_of, stretch_of
from hingewatch.ambient.results import Commissioning, Spectrum
from hingewatch.ambient.slips.checks import checks_of, warnings_of
from hingewatch.ambient.slips.dividing import one_side
from hingewatch.ambient.slips.problems import problems_of
from hingewatch.ambient.slips.survey import Survey
from hingewatch.basics.findings import finding
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.matching import records_by_sensor
from hingewatch.records.notes import reading_notes
from hingewatch.records.record import Record


def commission(building: Building, records: Sequence[Record]) -> Commissioning:
    """From 10 to 30 quiet minutes of all sensors (docs/quiet-vibration.md).

    The modes are those of the installation as it really is, whatever slips are found in it.
    """
    by_sensor = records_by_sensor(building, records)
    runs = runs_of(by_sensor)
    runs, side = one_side(runs, stretch_of(runs))
    survey = Survey(building, runs)
    problems = problems_of(survey)
    checks = checks_of(survey, problems)
    notes = reading_notes(record for own in by_sensor.values() for record in own)
    findings = (*warnings_of(survey, checks), *notes)
    if side:
        findings = (finding(f"quiet_{side}_shaking"), *findings)
    spectra = survey.spectra.moved(survey.slips.floors)
    gain = survey.gravity.common_gain
    modes = [
        quiet_mode(number, peak.over(np.full(len(spectra.sensors), gain)), spectra)
        for direction in building.directions
        for number, peak in sorted(survey.modes[direction].items())
        if number <= REPORTED_MODES
    ]
    return Commissioning(
        building=building.name,
        start=utc_time(survey.stretch.start),
        end=utc_time(survey.stretch.end),
        quiet_minutes=survey.stretch.quiet_s / 60,
        is_too_still=not survey.has_modes,
        modes=tuple(modes),
        problems=tuple(problems),
        sensors=tuple(checks),
        warnings=tuple(found.text for found in findings),
        findings=findings,
        spectra={d: curve for d in building.directions if (curve := _spectrum(spectra, d, gain))},
    )


def _spectrum(spectra: Spectra, direction: Direction, gain: float) -> Spectrum | None:
    """On the floor that moves most at each frequency."""
    scan = scan_of(spectra, direction)
    if scan is None:
        return None
    values, vectors, counts = scan.strongest(1)
    noise = np.median(spectra.noise[spectra.rows(direction)])
    by_chance = noise_eigenvalue(vectors.shape[1], counts, spectra.fill)
    common = ((values - by_chance).clip(0)[:, None] * vectors**2 * scan.background.T).max(axis=1)
    motion = np.sqrt(common + np.median(scan.background, axis=0))
    return Spectrum(scan.frequency_hz, motion / gain, np.full(len(motion), noise / gain))
