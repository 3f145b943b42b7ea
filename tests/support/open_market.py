"""`serve` runs on the wall clock. This market is open whatever the time, for hours to come."""

import json
from datetime import UTC, datetime
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from engine.market_file import shipped_rulebook
from engine.rulebook.series import listings
from tests.support.stacks import wait_for

ACCOUNTS = [f"A{number}" for number in range(20)]
PARTICIPANT = "ALPHA"


def market_file():
    """HSI, CUS and HKB are trading and HHI is in its pre-open, in a zone where it is noon."""
    zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
    tables = [
        f"""
        [products.{root}]
        time_zone = "{zone}"
        calendar = "every_day"
        hours = ["{opens}-20:00"]
        after_hours = ""
        last_day_close = ""
        half_day_close = ""
        pre_opening_minutes = 300
        """
        for root, opens in {"HSI": "09:00", "CUS": "09:00", "HKB": "09:00", "HHI": "16:00"}.items()
    ]
    accounts = [f'[accounts.{account}]\nparticipant = "{PARTICIPANT}"' for account in ACCOUNTS]
    return "\n".join(tables + accounts)


def series(root):
    """The next month, which does not expire today."""
    today = datetime.now(UTC).date()
    terms = shipped_rulebook().on(today)
    product = terms.products[root]
    return list(listings(product, terms.calendar_of(product), today))[1].series


def open_market(stack, more=""):
    """Load the market into a running stack, and return the participant's token."""
    secret = stack.python(
        "from surveillance.access import tokens\n"
        "from surveillance.reference import revisions\n"
        f"for text in {[market_file(), more]!r}: revisions.load(text, 'test', None, 'test')\n"
        f"print(tokens.issue('test', participant={PARTICIPANT!r}))"
    )
    wait_for(
        lambda: stack.query("SELECT 1 FROM journal_feed WHERE commands > 0"), what="the engine"
    )
    return secret


def post(stack, secret, commands, key=""):
    """The order API's answer; None if the stack could not give one just now."""
    headers = {"Authorization": f"Bearer {secret}", "Idempotency-Key": key}
    request = Request(f"{stack.url}/api/v1/commands", json.dumps(commands).encode(), headers)
    try:
        with urlopen(request, timeout=30) as response:
            return json.load(response)
    except HTTPError as error:
        if error.code < 500 and error.code != 429:
            raise AssertionError(error.read()) from None
    except (OSError, HTTPException):
        pass
    return None


def session_cookie(stack):
    """A header that is logged in as the officer."""
    stack.create_users()
    key = stack.python(
        "from django.contrib.auth.models import User\n"
        "from django.test import Client\n"
        "client = Client()\n"
        "client.force_login(User.objects.get(username='officer'),"
        " 'surveillance.access.backends.RoleBackend')\n"
        "print(client.session.session_key)"
    )
    return {"Cookie": f"sessionid={key}"}
