import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveillance.imports import tasks
from surveillance.imports.models import Import
from tests.support.journal import judge


@pytest.fixture
def officer(login):
    return login("officer")


@pytest.fixture
def work():
    """Do what the two workers would, and give the latest import."""

    def run():
        record = Import.objects.first()
        tasks.take_in(record.key)
        record.refresh_from_db()
        if record.feed:
            judge(record.feed)
        return record

    return run


@pytest.fixture
def upload(officer):
    def post(content, name="day.csv", market=None, **fields):
        content = content.encode() if isinstance(content, str) else content
        if market is not None:
            fields["markets"] = SimpleUploadedFile("m.toml", market.encode())
        return officer.post("/imports/", {"file": SimpleUploadedFile(name, content), **fields})

    return post
