"""NEM12 whose meter changes along the way."""

import numpy as np
import pytest

from forecastle.files import Question
from forecastle.model import InputError


def stream(register="E1", unit="kWh", minutes=30, meter="NMI1"):
    return f"200,{meter},E1B1,1,{register},N1,S1,{unit},{minutes},"


def day(number, values, quality="A", updated="20240401000000"):
    return f"300,202403{number:02},{','.join(map(str, values))},{quality},,,{updated},"


def nem12(*lines):
    return "\n".join(["100,NEM12,202404010000,A,B", *lines, "900"])


def check(reading, values, note):
    np.testing.assert_allclose(reading.frame["y"], values)
    assert (reading.frame["ds"].diff().dropna() == np.timedelta64(30, "m")).all()
    assert any(note in each for each in reading.notes), reading.notes


HALF_HOURS = list(range(1, 49))
FIVE_MINUTES = np.arange(288) / 8
SUMMED = FIVE_MINUTES.reshape(48, 6).sum(axis=1)


def test_a_shorter_interval_is_summed_to_the_longer(read):
    data = nem12(stream(), day(1, HALF_HOURS), stream(minutes=5), day(2, FIVE_MINUTES))
    check(read(data), [*HALF_HOURS, *SUMMED], "summed from 5 to 30 minutes")
    assert len(read(data, rules=2).frame) == 48 + 288


def test_meters_that_are_added_up_share_an_interval(read):
    data = nem12(
        stream(), day(1, HALF_HOURS), stream(minutes=5, meter="NMI2"), day(1, FIVE_MINUTES)
    )
    check(read(data), SUMMED + HALF_HOURS, "summed from 5 to 30 minutes")


def test_a_changed_unit_is_converted(read):
    data = nem12(stream(unit="WH"), day(1, [1234] * 48), stream(unit="KWH"), day(2, [1.5] * 48))
    check(read(data), [1.234] * 48 + [1.5] * 48, "WH were converted to kWh")
    assert read(data).unit.symbol == "kWh"


def test_null_intervals_are_missing_and_so_is_a_sum_that_lacks_one(read):
    data = nem12(
        *(stream(), day(1, HALF_HOURS, "V"), "400,1,10,A,,", "400,11,40,N,,", "400,41,48,S14,,"),
        *(stream(minutes=5), day(2, FIVE_MINUTES, "V"), "400,7,7,N,,"),
    )
    expected = np.concatenate([HALF_HOURS, SUMMED])
    expected[[*range(10, 40), 49]] = np.nan
    check(read(data), expected, "no data for 31 intervals")
    check(read(data), expected, "8 estimated or substituted readings")
    with pytest.raises(InputError, match="Line 6 marks intervals"):
        read(data.replace("400,41,48", "400,41,49"))


@pytest.mark.parametrize("order", [1, -1])
def test_of_a_day_sent_twice_the_later_update_wins(read, order):
    first = [stream(), day(1, [9] * 48, "V"), "400,1,48,N,,"]
    again = [stream(minutes=5), day(1, FIVE_MINUTES, updated="20240402000000")]
    lines = [line for sent in [first, again][::order] for line in sent]
    data = nem12(*lines, stream(), day(2, HALF_HOURS))
    check(read(data), [*SUMMED, *HALF_HOURS], "sent again with a later update")


def test_volts_are_left_out_unless_they_are_chosen_and_then_averaged(read):
    volts = [stream("V1", "V"), day(1, [240] * 48), stream("V1", "V", 5), day(2, [230] * 288)]
    data = nem12(*volts, stream(), day(1, HALF_HOURS))
    check(read(data), HALF_HOURS, "Left out “V1” (V)")
    assert read(data).sheets == ("Energy", "V")
    for options in ({"sheet": "V"}, {"filters": [("Register", ["V1"])]}):
        check(read(data, **options), [240] * 48 + [230] * 48, "averaged from 5 to 30")
    assert read(data, sheet="V", period="day").frame["y"].tolist() == [240, 230]


def test_import_and_export_are_not_added_however_short_the_export(read):
    used = [stream(), *(day(number, HALF_HOURS) for number in range(1, 11))]
    sent = [stream("B1"), day(10, [2] * 48), stream("B2"), day(10, [3] * 48)]
    data = nem12(*used, *sent)
    with pytest.raises(Question) as asked:
        read(data)
    check(
        read(data, filters=asked.value.choices[0][0]), HALF_HOURS * 10, "taken from the grid (E1)"
    )
    assert "sent to it (B1 and B2)" in read(data, combine="sum").notes[1]
    assert read(data, by="Register").frame["Register"].nunique() == 3


@pytest.mark.parametrize("count", [47, 49])
def test_a_day_with_the_wrong_number_of_readings_is_set_aside(read, count):
    data = nem12(stream(), day(1, HALF_HOURS), day(2, [1] * count))
    check(read(data), HALF_HOURS, "(line 4): its readings do not fit")
