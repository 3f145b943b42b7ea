from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.clock import SECOND, from_datetime, isoformat
from surveillance.readers.row_count import RowCount
from surveillance.readers.times import Times

MOMENT = from_datetime(datetime(2017, 2, 6, 14, 5, 9))


@pytest.mark.parametrize(
    "text",
    [
        "2017-02-06T14:05:09", "2017/2/6 14:05:09", "20170206-14:05:09", "20170206 140509",
        "06.02.2017 14.05.09", "Monday, 6th February 2017 2:05:09 pm", "Feb 6, 2017 14:05:09 HKT",
        "2017年2月6日 下午2:05:09", "2017-02-06 01:05:09-05:00", "2017-02-06 06:05:09 UTC",
        "1486361109", "1486361109000", "1486361109000000000", "42772.58690972222",
    ],
)  # fmt: skip
def test_the_usual_spellings_of_a_time(text):
    assert Times(RowCount()).read(text) == MOMENT


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 51, 3600, 86_400]),
            st.sampled_from([0, 7, 250_000, 250_000_000, SECOND - 1]),
            st.sampled_from(["", "+08:00"]),
        )
    )
)
def test_a_time_is_the_same_whatever_was_read_before_it(steps):
    times = Times(RowCount())
    for seconds, nanos, offset in steps:
        time = MOMENT + seconds * SECOND + nanos
        assert times.read(isoformat(time).removesuffix("+08:00") + offset) == time
