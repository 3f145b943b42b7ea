"""An assignment that is less than its scheme asks for, so that meeting it proves little."""

from datetime import date

from engine.events import DayStarted, Listed, Revised
from engine.rulebook.maker_schemes import Maker
from engine.rulebook.series import listings
from engine.rulebook.terms import Terms
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.makers import phrases, plan
from surveillance.rules.messages import Message
from surveillance.rules.view import View

ASSIGNMENT = "maker_assignment"


def shortage(terms: Terms, maker: Maker, day: date) -> str:
    """How the assignment falls short on `day`, if it does."""
    product = terms.products[maker.product]
    scheme = terms.schemes[product.maker_scheme]
    assigned = plan.assigned(maker, scheme, listings(product, terms.calendar_of(product), day))
    months = {listing.rank for listing in assigned}
    who = {"account": maker.account, "product": maker.product}
    if not assigned:
        return phrases.NONE_LISTED(series=", ".join(maker.series), **who)
    if len(assigned) < scheme.least_series:
        amount = phrases.SERIES(count=len(assigned))
        return phrases.TOO_LITTLE(amount=amount, least=scheme.least_series, **who)
    if len(months) < scheme.least_months:
        amount = (phrases.MONTH if len(months) == 1 else phrases.MONTHS)(count=len(months))
        return phrases.TOO_LITTLE(amount=amount, least=scheme.least_months, **who)
    # Stock Futures Procedures 3.1.3 names the months. The others give only a number.
    stock_futures = product.product_class == "stock" and not product.underlying
    if stock_futures and not months.issuperset(range(scheme.least_months)):
        if scheme.least_months == 1:
            return phrases.NO_SPOT_MONTH(**who)
        return phrases.NOT_THE_NEAREST(count=scheme.least_months, **who)
    return ""


class MakerAssignment(Rule):
    """One alert for a maker's product, for as long as its assignment is short."""

    name = ASSIGNMENT
    titles = {ASSIGNMENT: "Market maker assigned too little"}
    needs = ("accounts", "book")

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._roots: set[str] = set()

    @on(Listed)
    def _listed(self, event: Listed) -> None:
        if event.listing.root not in self._roots:
            self._roots.add(event.listing.root)
            self._review(event)

    @on(DayStarted, Revised)
    def _review(self, event: object) -> None:
        terms, day = self.view.terms, self.view.day
        short = {
            f"{maker.account}/{maker.product}": _flag(terms, maker, words)
            for maker in terms.makers
            if day and maker.product in self._roots and maker.holds_on(day)
            if (words := shortage(terms, maker, day))
        }
        for key, flag in short.items():
            self.flag(key, flag)
        for finding in self.open_findings():
            if (key := f"{finding.flag.account}/{finding.flag.product}") not in short:
                self.clear(ASSIGNMENT, key, Message("The assignment is enough now, or has ended."))


def _flag(terms: Terms, maker: Maker, summary: str) -> Flag:
    scheme = terms.schemes[terms.products[maker.product].maker_scheme]
    remedy = Message("An admin changes the assignment under Admin, Maker assignments.")
    return Flag(
        rule=ASSIGNMENT,
        subject=maker.account,
        severity="warning",
        summary=summary,
        clause=scheme.clause,
        evidence={
            "product": maker.product,
            "months": maker.months,
            "series": list(maker.series),
            "least_months": scheme.least_months,
            "least_series": scheme.least_series,
        },
        facts=((Message("What to do"), remedy),),
        product=maker.product,
        account=maker.account,
    )
