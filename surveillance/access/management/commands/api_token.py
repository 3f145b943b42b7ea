from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from surveillance.access import tokens
from surveillance.access.models import Token
from surveillance.access.roles import roles_of


class Command(BaseCommand):
    help = "Issue, list or revoke API tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        issue = actions.add_parser("issue", help="print a new token, once")
        issue.add_argument("name", help="what will use it")
        owner = issue.add_mutually_exclusive_group(required=True)
        owner.add_argument("--user", help="for the read API and metrics")
        owner.add_argument("--participant", help="for the order API")
        actions.add_parser("list", help="show every token, without its secret")
        revoke = actions.add_parser("revoke", help="stop a token working")
        revoke.add_argument("prefix", help="its first characters, as listed")

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        if action == "issue":
            self._issue(options["name"], options["user"], options["participant"] or "")
        elif action == "revoke":
            self._revoke(options["prefix"])
        else:
            for token in Token.objects.select_related("user"):
                state = "revoked" if token.revoked_at else "in force"
                self.stdout.write(f"{token.prefix}\t{state}\t{token.owner}\t{token.name}")

    def _issue(self, name: str, username: str | None, participant: str) -> None:
        user = User.objects.filter(username=username).first() if username else None
        if username and not (user and roles_of(user)):
            raise CommandError(f"There is no active user {username!r} with a role.")
        try:
            self.stdout.write(tokens.issue(name, user=user, participant=participant.strip()))
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error

    def _revoke(self, prefix: str) -> None:
        found = Token.objects.filter(prefix=prefix[: tokens.PREFIX_LENGTH])
        if len(found) != 1:
            raise CommandError(f"{len(found)} tokens start with that. See `api_token list`.")
        tokens.revoke(found[0])
        self.stdout.write(f"Revoked {found[0]}.")
