import logging

from surveillance.stack.logs import NotAgain


def test_the_same_words_are_logged_once_in_ten_seconds_and_new_ones_always():
    only_new = NotAgain()

    def logged(second, words):
        return only_new.filter(logging.makeLogRecord({"created": second, "msg": words}))

    assert logged(100, "refused")
    assert not logged(109.9, "refused")
    assert logged(109.9, "starting up")
    assert logged(110, "refused")
