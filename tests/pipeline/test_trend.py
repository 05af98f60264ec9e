import pytest

from hingewatch.ambient.over_time.lasting_steps import lasting_steps
from hingewatch.ambient.over_time.trend import summarise_trend, usual_bands
from support.readings import YEAR_START, reading_at, weathered

DAY = 86400
STEP = YEAR_START + 20.3 * DAY


def test_a_span_is_summed_up_by_its_medians_and_its_two_ends(intact):
    roof = intact.building.sensors[-1].channel
    readings = [
        reading_at(intact.building, YEAR_START + 3600 * hour, period_s, {roof: offset})
        for hour, (period_s, offset) in enumerate([(0.8, 0.0)] * 30 + [(None, 0.0), (5.0, 9.0)] + [(0.88, 0.171)] * 20)
    ]
    summary = summarise_trend(readings)
    (period,) = summary.periods
    assert (summary.readings, summary.with_periods) == (52, 51)
    assert (period.period_s, period.change) == pytest.approx((0.8, 0.1))
    assert [level.change_deg for level in summary.levels] == pytest.approx([0, 0, 0, 0, 1], abs=0.01)
    assert summarise_trend([]).periods == ()
    assert usual_bands(readings[:10]) == []
    assert usual_bands(readings[:30])[0].range_s == pytest.approx((0.76, 0.84))


def test_a_year_of_weather_raises_nothing(intact):
    readings = weathered(intact.building, 365, seed=101)
    periods = [reading.modes[0].period_s for reading in readings if reading.modes]
    assert max(periods) / min(periods) > 1.1
    assert lasting_steps(readings) == []


def test_a_storm_that_passes_is_no_step(intact):
    def storm(time):
        return 1.12 if STEP < time < STEP + 3 * DAY else 1

    assert lasting_steps(weathered(intact.building, 35, seed=102, period_factor=storm)) == []


@pytest.mark.parametrize("factor", [1.1, 0.88])
def test_a_lasting_step_of_the_period_is_found_with_its_time(intact, factor):
    readings = weathered(intact.building, 35, seed=103, period_factor=lambda time: factor if time > STEP else 1)
    (step,) = lasting_steps(readings)
    assert (step.kind, step.direction, step.change) == ("period", "x", pytest.approx(factor - 1, abs=0.03))
    assert step.after.timestamp() - 6 * 3600 < STEP < step.by.timestamp() + 6 * 3600


def test_one_sensor_that_jumps_is_told_from_a_building_that_tilts(intact):
    channels = [sensor.channel for sensor in intact.building.sensors]

    def steps_of(turns):
        readings = weathered(intact.building, 23, seed=104, turned=lambda time: turns if time > STEP else {})
        return [(step.kind, step.floor, round(step.change, 1)) for step in lasting_steps(readings)]

    assert steps_of({channels[2]: -0.5}) == [("level", 2, -0.5)]
    assert steps_of(dict.fromkeys(channels, 0.4)) == [("tilt", None, 0.4)]
    assert steps_of({channels[2]: 0.05}) == []
