import json
import re
from html import unescape

import pytest


@pytest.fixture
def officer(login):
    return login("officer")


@pytest.fixture
def read(officer):
    """A page's words, as one line."""

    def words(path, status=200, **query):
        response = officer.get(path, query)
        assert response.status_code == status
        page = response.text.partition("<main")[2].partition(">")[2] or response.text
        page = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
        return " ".join(unescape(re.sub(r"<[^>]+>", " ", page)).split())

    return words


@pytest.fixture
def drawn(officer):
    """A page's chart: its traces by name, and its layout."""

    def figure(path, **query):
        found = re.search(r'application/json">(.*?)</script>', officer.get(path, query).text)
        chart = json.loads(found[1])
        return {trace.get("name"): trace for trace in chart["data"]}, chart["layout"]

    return figure
