import pytest

from surveillance.stack.origin import is_same_origin


def test_a_page_of_our_own_may_open_a_socket():
    assert is_same_origin("http://127.0.0.1:8000", "127.0.0.1:8000")
    assert is_same_origin("https://LOCALHOST", "localhost")


@pytest.mark.parametrize(
    "origin", ["", "null", "http://[", "http://127.0.0.1:8001", "https://elsewhere.example"]
)
def test_a_page_from_anywhere_else_may_not(origin):
    assert not is_same_origin(origin, "127.0.0.1:8000")


def test_a_host_that_is_not_ours_is_refused_even_from_its_own_page():
    assert not is_same_origin("http://elsewhere.example", "elsewhere.example")
