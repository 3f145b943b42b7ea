"""A participant's side of the wall: its own accounts, and its own order ids."""

from datetime import date

from django.utils.crypto import salted_hmac
from msgspec.structs import replace
from ninja.errors import HttpError

from engine.clock import to_date
from engine.commands import (
    Activate,
    Amend,
    BulletinAccept,
    BulletinAmend,
    BulletinCancel,
    BulletinPost,
    Cancel,
    Command,
    Inactivate,
)
from surveillance.journal.bundles import Request
from surveillance.journal.models import market_now
from surveillance.reference.revisions import rulebook

_ASSIGNED = ("quote-", "post-")
"""Ids that the exchange gives out, for the sides of a quote and for the bulletin board."""
_ON_THE_BOARD = (BulletinPost, BulletinAmend, BulletinCancel)
_REFERRING = (Amend, Cancel, Inactivate, Activate, BulletinAmend, BulletinCancel, BulletinAccept)


class Caller:
    def __init__(self, participant: str, day: date | None = None) -> None:
        self.participant = participant
        accounts = rulebook().on(day or to_date(market_now())).accounts
        self.accounts = {code for code, row in accounts.items() if row.participant == participant}
        # The engine has one set of ids. With this in front, no participant meets another's.
        self._prefix = f"{participant.replace('%', '%25').replace(':', '%3A')}:"

    def admit(self, request: Request) -> None:
        """Make the request what the engine is to see, or raise a 4xx."""
        request.commands = [self._admit(each, n) for n, each in enumerate(request.commands, 1)]
        if request.enquiry is not None:
            request.enquiry = sorted(self.accounts)

    def _admit(self, command: Command, number: int) -> Command:
        for name in ("account", "counterparty"):
            account = getattr(command, name, None)
            if account is not None and account not in self.accounts:
                raise HttpError(403, f"Command {number}: {account!r} is not one of your accounts.")
        order_id = getattr(command, "order_id", "")
        if order_id.startswith(_ASSIGNED):
            if isinstance(command, _REFERRING):
                return command
            detail = f"Command {number}: an id starting with quote- or post- is the exchange's."
            raise HttpError(422, detail)
        if isinstance(command, _ON_THE_BOARD):
            # Everyone reads the board, so an id there must not tell whose it is.
            hidden = salted_hmac("bulletin", self._prefix + order_id, algorithm="sha256")
            return replace(command, order_id=f"post-{hidden.hexdigest()[:16]}")
        return replace(command, order_id=self._prefix + order_id) if order_id else command

    def own_id(self, order_id: str | None) -> str | None:
        return (order_id or "").removeprefix(self._prefix) or None

    def own_words(self, text: str) -> str:
        return text.replace(f" {self._prefix}", " ")
