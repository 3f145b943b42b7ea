import logging

import pytest

from surveillance.stack.logs import NotAgain, RefusalInOneLine


def test_the_same_words_are_logged_once_in_ten_seconds_and_new_ones_always():
    only_new = NotAgain()

    def logged(second, words):
        return only_new.filter(logging.makeLogRecord({"created": second, "msg": words}))

    assert logged(100, "refused")
    assert not logged(109.9, "refused")
    assert logged(109.9, "starting up")
    assert logged(110, "refused")


@pytest.mark.parametrize(
    ("extra", "traceback"),
    [
        ({"status_code": 400}, False),
        ({"status_code": 403}, False),
        ({"status_code": 500}, True),
        ({}, True),
    ],
)
def test_a_refused_request_is_one_line_and_a_fault_keeps_its_traceback(extra, traceback):
    record = logging.makeLogRecord({"exc_info": (KeyError, KeyError("why"), None), **extra})
    assert RefusalInOneLine().filter(record)
    assert ("KeyError" in logging.Formatter().format(record)) is traceback
