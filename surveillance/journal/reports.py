"""Which events are reported to which participant."""

from collections.abc import Iterator

from engine import events
from engine.commands import Side
from engine.state.exchange import ExchangeState
from surveillance.journal.bundles import PARTICIPANT
from surveillance.journal.outbox import Report


def reports(
    state: ExchangeState, happened: list[events.Event], asked_by: str = ""
) -> Iterator[tuple[str, Report]]:
    """Each with the sender that it is for. `asked_by` has all of `happened` in its reply."""
    accounts = state.schedule.terms.accounts
    for event in happened:
        parties: tuple[tuple[str, Side | None], ...]
        removal = False
        if isinstance(event, events.Cancelled | events.Inactivated):
            if event.cause in ("participant", "bait"):
                continue
            parties, series, removal = ((event.account, None),), event.series, True
        elif isinstance(event, events.Traded | events.TradeStruck):
            trade = event if isinstance(event, events.Traded) else event.trade
            parties = ((trade.buy_account, "buy"), (trade.sell_account, "sell"))
            series = trade.series
        elif isinstance(event, events.CombinationFilled):
            parties, series = ((event.account, None),), event.series
        else:
            continue
        market = state.markets.get(series)
        for code, side in parties:
            if (account := accounts.get(code)) and account.participant:
                sender = PARTICIPANT + account.participant
                if not (removal and sender == asked_by):
                    yield sender, Report(event, market.listing.tick if market else None, side)
