import gzip
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders

NAME = "screen/shell.css"
URL = f"/static/{NAME}"


@pytest.mark.parametrize(
    ("accepted", "packed"),
    [("gzip, br", True), ("br, gzip;q=0.5", True), ("", False), ("gzip;q=0, br", False)],
)
def test_a_file_is_compressed_for_whoever_takes_that(client, accepted, packed):
    response = client.get(URL, headers={"Accept-Encoding": accepted})
    assert response.get("Content-Encoding") == ("gzip" if packed else None)
    assert int(response["Content-Length"]) == len(response.content)
    assert "Accept-Encoding" in response["Vary"]
    assert response["Content-Type"].startswith("text/css")
    content = gzip.decompress(response.content) if packed else response.content
    assert content == Path(finders.find(NAME)).read_bytes()


def test_a_browser_that_has_the_file_is_not_sent_it_again(client):
    again = client.get(URL, headers={"If-None-Match": client.get(URL)["ETag"]})
    assert (again.status_code, again.content) == (304, b"")


def test_a_part_of_a_file_is_never_compressed(client):
    part = client.get(URL, headers={"Range": "bytes=0-9", "Accept-Encoding": "gzip"})
    assert (part.status_code, part["Content-Length"]) == (206, "10")
    assert "Content-Encoding" not in part
