import pytest

from tests.support.released import NoHistory, released


@pytest.fixture(scope="module")
def release():
    """The command that runs release 1.0.0."""
    try:
        with released() as program:
            yield program
    except NoHistory as error:
        pytest.skip(str(error))
