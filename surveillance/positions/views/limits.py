"""Use of each limit: for everyone, for one holder, and beside a participant."""

from collections import Counter

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext

from engine.clock import to_date
from engine.rulebook.holders import name_key
from surveillance.access.roles import EVERYONE, allow
from surveillance.audit import trail
from surveillance.journal.models import Feed
from surveillance.positions import movements, usage
from surveillance.positions.forms import Search
from surveillance.positions.models import Contract
from surveillance.positions.views.common import chosen_day, show, with_feed
from surveillance.screen.formats import local
from surveillance.screen.paging import paginate

_PANEL_ROWS = 10


@allow(*EVERYONE)
@with_feed
def index(request: HttpRequest, feed: Feed) -> HttpResponse:
    form, uses = _search(request, feed)
    holders = Counter(state for state, _ in {(use.state, use.holder) for use in uses})
    return show(
        request, "index", feed, form=form, page=paginate(request, uses), holders=dict(holders),
        everyone=len({use.holder for use in uses}), searched=form.has_changed(),
    )  # fmt: skip


@allow(*EVERYONE)
@with_feed
def export(request: HttpRequest, feed: Feed) -> HttpResponseBase:
    header = ["Holder", "Counted over", "Position", "Unit", "Limit", "Granted", "Starts", "State"]
    rows = (
        (
            use.holder, use.limit.scope, use.position, use.limit.unit, use.figure or None,
            use.granted, use.limit.starts, use.words,
        )
        for use in _search(request, feed)[1]
    )  # fmt: skip
    return trail.export(request, f"positions-{to_date(feed.now())}", header, rows)


def _search(request: HttpRequest, feed: Feed) -> tuple[Search, list[usage.Use]]:
    roots = Contract.objects.filter(partition__feed=feed).values_list("root", flat=True)
    form = Search(request.GET, sorted(set(roots)))
    if not form.is_valid():
        return form, []
    asked = form.cleaned_data
    series = set(roots.filter(root=asked["product"]).values_list("series", flat=True))
    return form, [
        use
        for use in usage.uses(feed, participant=asked["participant"])
        if name_key(asked["holder"]) in name_key(use.holder)
        and (not series or not series.isdisjoint(use.limit.weights))
        and (not asked["show"] or use.state != "within")
    ]


@allow(*EVERYONE)
@with_feed
def holder(request: HttpRequest, feed: Feed) -> HttpResponseBase:
    name = usage.holder_now(feed, request.GET.get("holder", "").replace("\0", ""))
    if not (spellings := usage.spellings(feed, name)):
        raise Http404(gettext("That holder has held nothing"))
    uses, (day, form) = usage.uses(feed, holder=name), chosen_day(request, feed)
    key = request.GET.get("limit") or (uses[0].limit.key if uses else "")
    limit = usage.limit_on(feed, key, day)
    context: dict[str, object] = {}
    if limit is not None:
        story = movements.story(feed, name, limit, day)
        if "format" in request.GET:
            return _export_story(request, name, story)
        context = {
            "story": story,
            "page": paginate(request, story.movements[::-1]),
            "figure": movements.chart(story, limit, limit.figure_for(name), feed.now()),
        }
    return show(
        request, "holder", feed, holder=name, uses=uses, limit=limit, key=key, day=day, form=form,
        positions=usage.open_positions(feed).filter(holder__in=spellings), **context,
    )  # fmt: skip


def _export_story(request: HttpRequest, name: str, story: movements.Story) -> HttpResponseBase:
    header = ["Time", "Series", "Account", "What", "Contracts", "Price", "Position after", "Note"]
    rows = (
        (local(m.time), m.series, m.account, m.what, m.quantity, m.price, m.after, m.note)
        for m in story.movements
    )
    return trail.export(request, f"movements-{name}-{story.day}", header, rows)


@allow(*EVERYONE)
def participant_panel(request: HttpRequest) -> HttpResponse:
    feed, code = Feed.objects.live(), request.GET.get("participant", "")
    if feed is None or not code or "\0" in code:
        return HttpResponse()
    uses = usage.uses(feed, participant=code)
    return show(
        request, "participant_panel", feed, participant=code, uses=uses[:_PANEL_ROWS],
        more=len(uses) > _PANEL_ROWS,
    )  # fmt: skip
