"""The language in which each maker gets its own copy of a report."""

from django.contrib.auth.models import User
from django.db import transaction

from surveillance.audit import trail
from surveillance.makers.models import ReportLanguage
from surveillance.rules.messages import Message
from surveillance.screen.language import CHINESE, ENGLISH

NAMES = {ENGLISH: "English", CHINESE: "繁體中文"}


def of(account: str) -> str:
    chosen = ReportLanguage.objects.filter(account=account).first()
    return chosen.language if chosen else ENGLISH


@transaction.atomic
def choose(account: str, language: str, user: User) -> None:
    before = of(account)
    if language != before:
        ReportLanguage.objects.update_or_create(account=account, defaults={"language": language})
        trail.record(
            user,
            Message("Chose the language of a maker's report"),
            account,
            before={Message("Language"): NAMES[before]},
            after={Message("Language"): NAMES[language]},
        )
