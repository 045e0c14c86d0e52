from fractions import Fraction
from random import Random

import pytest

from cstn_qbf import InputError
from cstn_qbf.model.numbers import exact, number_text
from cstn_qbf.model.times import SECONDS, clock_text, span_of, span_text, time_of_day


@pytest.mark.parametrize(
    ("text", "minutes", "shown"),
    [
        ("1h30min", 90, "1h30min"),
        ("45s", Fraction(3, 4), "45s"),
        ("1.5d", 2160, "1d12h"),
        ("-2 Hours", -120, "-2h"),
        ("1d 2h 3min 4.5s", 1563 + Fraction(3, 40), "1d2h3min4.5s"),
        ("1/7min", Fraction(1, 7), "1/7min"),
        ("1e1h", 600, "10h"),
        ("2h30s", Fraction(241, 2), "2h0min30s"),
        ("0s", 0, "0"),
        ("75", 75, "1h15min"),
    ],
)
def test_spans(text, minutes, shown):
    assert span_of(text, "minutes") == minutes and span_text(minutes, "minutes") == shown


@pytest.mark.parametrize(
    ("text", "hours"),
    [("08:30", 8.5), ("9:00 + 1d", 33), ("22:00 - 1d", -2), ("00:00:36", Fraction(1, 100))],
)
def test_clock_times(text, hours):
    assert time_of_day(text, "hours", "Midnight") == hours
    assert clock_text(Fraction(hours), "hours") == text.replace("9:", "09:")


@pytest.mark.parametrize("unit", SECONDS)
def test_what_is_written_reads_back_exactly(unit):
    random = Random(0)
    for _ in range(500):
        value = Fraction(
            random.randint(-(10**6), 10**6), random.choice([1, 2, 3, 7, 60, 10**9, 10**25])
        )
        assert span_of(span_text(value, unit), unit) == value
        assert time_of_day(clock_text(value, unit), unit, "Midnight") == value


@pytest.mark.parametrize("text", ["30min1h", "1h1h", "1h30", "5m", "08:30", "h", "1/0h"])
def test_a_doubtful_span_is_refused(text):
    with pytest.raises(InputError):
        span_of(text, "minutes")


@pytest.mark.parametrize("text", ["25:00", "24:01", "8:5", "08:60", "08:30 +", "08:30 + 09:00"])
def test_a_doubtful_clock_time_is_refused(text):
    with pytest.raises(InputError):
        time_of_day(text, "minutes", "Midnight")


@pytest.mark.parametrize(
    "text", ["2.016666666666667", "-0.000000000000001", "0.000244140625", "1/1048576", "-1/3", "7"]
)
def test_a_number_is_a_decimal_wherever_that_is_short_or_no_longer(text):
    assert number_text(exact(text)) == text
