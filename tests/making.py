"""A market maker's day in a few lines. February 2017 has 20 business days."""

from datetime import date, timedelta
from decimal import Decimal

from engine.commands import Quote, QuoteRequest, Underlying
from surveillance.rules.makers.client_orders import MakerClientOrder
from surveillance.rules.makers.records import Gap, Request
from surveillance.rules.makers.results import Records
from surveillance.rules.makers.rule import MakerObligations
from tests.flow import MONDAY, Flow

CUS_DAY = 7 * 3600 + 15 * 60
STOCK_DAY = 5 * 3600 + 25 * 60


def maker(product="CUS", mode="continuous", keys="months = 1", account="M"):
    return f'[[makers]]\naccount = "{account}"\nproduct = "{product}"\nmode = "{mode}"\n{keys}\n'


def waiver(start, end, keys="", day=MONDAY):
    return (
        f'[[waivers]]\nstart = {day}T{start}:00\nend = {day}T{end}:00\nreason = "Unusual market"\n'
        f"{keys}\n"
    )


def _price(price):
    return None if price is None else Decimal(str(price))


class Making(Flow):
    def __init__(self, market=None, series="CUSG7", day=MONDAY):
        super().__init__(market or maker(), day, series, (MakerObligations, MakerClientOrder))

    def quote(self, clock, bid="6.8000", ask="6.8030", size=10, series=None, account="M"):
        series = series or self.series
        self.send(Quote(self.time(clock), series, account, _price(bid), _price(ask), size))

    def pull(self, clock, series=None):
        self.quote(clock, None, None, series=series)

    def ask(self, clock, series=None, account=""):
        self.send(QuoteRequest(self.time(clock), series or self.series, account))

    def through(self, last):
        """The feed has data for each day up to `last`, but nothing from the maker."""
        while self.day < last:
            self.day += timedelta(days=1)
            self.until("09:00")

    def share(self, clock, bid=None, ask=None, price=None, root="HKB"):
        self.send(Underlying(self.time(clock), root, *map(_price, (bid, ask, price))))

    def lines(self):
        return maker_lines(self.records)

    def figures(self, until="17:00"):
        self.until(until)
        (line,) = self.lines()
        return line["obliged"], line["achieved"]

    def gaps(self):
        gaps = sorted((r for r in self.records if isinstance(r, Gap)), key=lambda gap: gap.start)
        return [(gap.cause, (gap.end - gap.start) / 1e9) for gap in gaps]

    def causes(self):
        self.until("17:00")
        requests = {r.position: r for r in self.records if isinstance(r, Request)}
        return [request.cause for _, request in sorted(requests.items())]

    def steps(self, change="raised"):
        return [f.flag.evidence["step"] for f in self.found("maker_shortfall", change)]


FEBRUARY, MARCH = date(2017, 2, 1), date(2017, 3, 1)
THREE_MAKERS = """
schemes.currency.least_months = 1
accounts.KEEN = {kind = "maker", participant = "AAA", name = "港灣證券 汇丰"}
accounts.SLACK = {kind = "maker", participant = "BBB", name = "=SUM(1) <b>&"}
accounts.ASKED = {kind = "maker", participant = "CCC", name = "Tidewater"}
""" + "".join(
    maker(product, mode, f"months = {months}\nstart = 2017-02-27\nend = 2017-03-03", account)
    for account, product, mode, months in (
        ("KEEN", "CUS", "continuous", 1),
        ("SLACK", "CUS", "continuous", 1),
        ("ASKED", "HKB", "requests", 2),
    )
)


def three_makers_day(flow, day):
    """KEEN quotes all day. SLACK quotes for three hours, sells 5, is too wide for two and then
    leaves. ASKED answers three requests in four, and is late for the other.
    """
    flow.day = day
    flow.quote("09:00", account="KEEN")
    flow.quote("09:00", "6.7990", "6.8020", 20, account="SLACK")
    flow.order("09:30", "buy", 5, "6.8020", "CLIENT")
    for minute, second in enumerate(("01", "10", "11", "05")):
        flow.ask(f"10:0{minute}", "HKBH7")
        flow.quote(f"10:0{minute}:{second}", "65.00", "65.15", series="HKBH7", account="ASKED")
        flow.quote(f"10:0{minute}:40", None, None, series="HKBH7", account="ASKED")
    flow.quote("12:00", "6.7990", "6.8021", account="SLACK")
    flow.quote("14:00", None, None, account="SLACK")


def maker_lines(records):
    """The `maker` lines of `scan --json`."""
    collected = Records()
    collected.add(records)
    return collected.lines()
