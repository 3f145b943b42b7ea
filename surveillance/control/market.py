"""What there is to act on in the live market."""

from django.db.models.functions import Now

from surveillance.journal.models import LONGEST_SILENCE, Feed


def engine_is_running() -> bool:
    return Feed.objects.filter(kind=Feed.Kind.LIVE, heartbeat__gt=Now() - LONGEST_SILENCE).exists()
