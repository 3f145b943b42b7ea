import shutil
from types import SimpleNamespace

import pytest
from django.db import OperationalError

from surveillance.health import views
from surveillance.journal import disk
from surveillance.journal.disk import GIGABYTE, MEGABYTE


@pytest.fixture
def usage(monkeypatch, settings):
    """A disk of 40 GB: it warns under 4 GB, and is full under 819.2 MB."""
    settings.DISK_RESERVE_MB = settings.DISK_WARNING_MB = None
    found = SimpleNamespace(total=40 * GIGABYTE, free=20 * GIGABYTE)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: found)
    monkeypatch.setattr(disk, "spaces", disk.measure)
    return found


@pytest.mark.parametrize(
    ("total", "warning", "reserve"), [(400, 144, 48), (25_600, 2560, 512), (2**20, 10_240, 1024)]
)
def test_the_levels_follow_the_disks_size(usage, total, warning, reserve):
    space = disk.Space(0, total * MEGABYTE, True)
    assert (space.warning_level, space.reserve) == (warning * MEGABYTE, reserve * MEGABYTE)


def test_a_filling_disk_warns_then_refuses_then_recovers(well, usage, client):
    for megabytes, problems in [
        (4096, []),
        (4095, ["disk_low"]),
        (820, ["disk_low"]),
        (819, ["disk_full"]),
        (5000, []),
    ]:
        usage.free = megabytes * MEGABYTE
        assert client.get("/healthz").json()["problems"] == problems
        assert bool(disk.refusal()) == (problems == ["disk_full"])


def test_orders_go_on_when_the_database_is_elsewhere(well, usage, settings, tmp_path, login):
    settings.DATA_DIR, usage.free = tmp_path, 0
    assert disk.refusal() == ""
    assert "Uploads are refused" in login("officer").get("/health/").text


def test_healthz_names_the_disk_when_it_has_stopped_the_database(usage, client, monkeypatch):
    def refuse():
        raise OperationalError

    usage.free = 0
    monkeypatch.setattr(views, "current", refuse)
    assert client.get("/healthz").json()["problems"] == ["database_unreachable", "disk_full"]
