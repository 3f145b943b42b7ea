"""A newer `holidays` package changes coming days, and no past one."""

from datetime import date

import pytest
from msgspec.structs import replace

from engine.market_file import shipped_rulebook
from engine.rulebook import calendar
from surveillance.parameters import differences
from surveillance.reference import holidays, revisions
from surveillance.reference.models import Revision

TODAY, YESTERDAY, TOMORROW = date(2026, 6, 10), date(2026, 6, 9), date(2026, 6, 11)

pytestmark = pytest.mark.django_db


def install_newer_package(monkeypatch):
    """It says that three ordinary weekdays are holidays."""
    real = calendar.published

    def published(year):
        added = {YESTERDAY, TODAY, TOMORROW} if year == 2026 else set()
        return replace(real(year), closed=real(year).closed | added)

    monkeypatch.setattr(calendar, "published", published)
    monkeypatch.setattr(holidays, "published", published)


def open_days(on):
    days = revisions.rulebook().on(on).calendar_named()
    return [days.is_business_day(day) for day in (YESTERDAY, TODAY, TOMORROW)]


def test_a_new_site_records_the_calendar_with_its_first_version(monkeypatch):
    revisions.rulebook()
    assert revisions.record_holidays(TODAY) is None
    install_newer_package(monkeypatch)
    assert open_days(TODAY) == [True, True, True]

    added = revisions.record_holidays(TODAY)
    assert open_days(TODAY) == [True, True, True]
    assert open_days(TOMORROW) == [True, True, False]
    assert list(map(str, differences.made_by(added))) == [
        "Calendar day 11 Jun 2026, The market is: Open → Closed"
    ]
    assert revisions.record_holidays(TODAY) is None


def test_a_site_made_without_a_calendar_has_it_recorded_for_every_past_day(monkeypatch):
    Revision.objects.bulk_create(map(revisions._row, shipped_rulebook().revisions))
    assert revisions.record_holidays(TODAY).number == 2
    install_newer_package(monkeypatch)
    assert open_days(date(2017, 2, 6)) == [True, True, True]
