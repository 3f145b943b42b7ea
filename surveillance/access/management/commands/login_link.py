from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError
from django.urls import reverse

from surveillance.access import links
from surveillance.access.roles import ADMIN, has_role
from surveillance.access.signals import link_issued


class Command(BaseCommand):
    help = "Print a link that logs an admin in, once, with no password and no provider."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", help="an active admin")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None or not has_role(user, ADMIN):
            raise CommandError(
                f"There is no active admin called {username!r}. `createsuperuser` makes one."
            )
        link_issued.send(User, user=user)
        minutes = links.LASTS.seconds // 60
        where = "" if settings.SITE_URL else " Put the site's address in front of it."
        self.stderr.write(f"This link works once, for {minutes} minutes.{where}", style_func=str)
        self.stdout.write(f"{settings.SITE_URL}{reverse('login_link')}?key={links.key_for(user)}")
