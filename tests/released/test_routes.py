"""Addresses of release 1.0.0 whose views have moved."""

import pytest

from surveillance.alerts.models import Alert
from tests.flow import Flow
from tests.support.journal import stored


@pytest.mark.django_db
@pytest.mark.parametrize("address", ["/positions/picture/{}/", "/makers/alerts/{}/picture/"])
def test_a_pictures_old_address_gives_the_alerts_picture(login, address):
    flow = Flow()
    flow.trade("10:00", 23000, 500, buyer="A", seller="B")
    stored(flow.commands)
    alert, officer = Alert.objects.get(subject="A"), login("officer")
    page = officer.get(address.format(alert.pk)).text
    assert "The position through the day" in page
    assert '"y": [0.0, 500.0, 500.0]' in page
