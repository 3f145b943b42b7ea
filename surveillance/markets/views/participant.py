"""One participant's page, and the list that leads to it."""

from collections import defaultdict
from datetime import date
from pkgutil import resolve_name

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext as _

from engine.clock import to_date
from engine.rulebook.terms import Terms
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.audit import trail
from surveillance.journal.models import Feed
from surveillance.markets import trades
from surveillance.markets.models import Roster, Trade
from surveillance.markets.views import scope
from surveillance.reference import revisions
from surveillance.rules.table import RULES
from surveillance.screen.paging import paginate

ALERTS_SHOWN = 10
TRADES_A_PAGE = 25


@allow(*EVERYONE)
@scope.explained
def page(request: HttpRequest) -> HttpResponse:
    feed, code = scope.feed(request), scope.text(request, "participant")
    terms, roster = _terms(feed), _roster(feed)
    if feed is None or not code:
        listed = [(each, terms.participants.get(each), roster[each]) for each in sorted(roster)]
        return scope.show(request, "participants", feed, page=paginate(request, listed))
    accounts = roster.get(code, [code])
    own = trades.of_accounts(feed, accounts)
    alerts = Alert.objects.filter(Q(participant=code) | Q(account__in=accounts), feed=feed)
    if not (code in roster or code in terms.participants or own.exists() or alerts.exists()):
        problem = _("“{source}” has no participant or account called “{code}”.")
        raise scope.Unanswerable(problem.format(source=feed, code=code), 404)
    day = _day(request, feed, own)
    panels = dict.fromkeys(rule.participant_panel for rule in RULES if rule.participant_panel)
    return scope.show(
        request, "participant", feed, code=code, participant=terms.participants.get(code), day=day,
        accounts=[(each, terms.accounts.get(each)) for each in roster.get(code, ())], own=accounts,
        alerts=alerts.order_by("-time")[:ALERTS_SHOWN],
        panels=[resolve_name(path)(request, feed, code, accounts) for path in panels],
        page=paginate(request, trades.on(day, own).reverse(), TRADES_A_PAGE),
    )  # fmt: skip


@allow(*EVERYONE)
@scope.explained
def export(request: HttpRequest) -> HttpResponseBase:
    feed, code = scope.feed(request), scope.text(request, "participant")
    if feed is None or not code:
        raise scope.Unanswerable(_("Name a source and a participant."))
    own = trades.of_accounts(feed, _roster(feed).get(code, [code]))
    day = _day(request, feed, own)
    rows = trades.rows(trades.on(day, own))
    return trail.export(request, f"trades-{code}-{day}", trades.HEADER, rows)


def _terms(feed: Feed | None) -> Terms:
    """A file's participants may share the site's codes and be other firms: so they go unnamed."""
    if feed is None or feed.kind == Feed.Kind.IMPORT:
        return Terms()
    return revisions.rulebook().on(to_date(feed.now()))


def _roster(feed: Feed | None) -> dict[str, list[str]]:
    """Each participant's accounts, as they are now. Every partition has the same."""
    latest = Roster.objects.filter(partition__feed=feed).order_by("partition", "-position").first()
    accounts = defaultdict(list)
    for account, participant in sorted(latest.participants.items()) if latest else ():
        accounts[participant].append(account)
    return dict(accounts)


def _day(request: HttpRequest, feed: Feed, own: QuerySet[Trade]) -> date:
    """The one asked for, or the latest with a trade."""
    if asked := scope.day(request):
        return asked
    today = to_date(feed.now())
    # Asking about today first spares a busy participant a search of its whole history.
    last = None if trades.on(today, own).exists() else own.last()
    return to_date(last.time) if last else today
