"""Block trades and tailor-made combinations that the exchange would not register."""

from engine.clock import MINUTE, time_of_day
from engine.events import BlockRefused, TailorMadeRefused
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.procedures.parameters import InvalidTradeParameters


class InvalidTrades(Rule):
    name = "invalid_trades"
    titles = {
        "invalid_block_trade": "Invalid block trade",
        "invalid_tailor_made": "Invalid tailor-made combination",
    }
    needs = ("engine",)
    parameters = InvalidTradeParameters
    incidents = (
        "surveillance.simulator.incidents.undersized_block",
        "surveillance.simulator.incidents.invalid_tailor_made",
    )

    @on(BlockRefused)
    def _block(self, event: BlockRefused) -> None:
        fault = (
            f"under the minimum of {event.minimum:,}"
            if event.minimum
            else "but the contract is not designated for block trades"
        )
        deadline = self._deadline(event.series)
        flag = Flag(
            rule="invalid_block_trade",
            subject=event.series,
            severity="warning",
            summary=(
                f"{event.account} reported a block of {event.quantity:,} {event.series} against "
                f"{event.counterparty}, {fault}. It was not registered."
            ),
            clause="Rules 815A and 1215",
            evidence={
                "quantity": event.quantity,
                "minimum": event.minimum,
                "account": event.account,
                "counterparty": event.counterparty,
            },
            facts=(
                ("Quantity", f"{event.quantity:,}"),
                ("Minimum", f"{event.minimum:,}" if event.minimum else "No block trades allowed"),
                ("Counterparty", event.counterparty),
                ("Tell the participant by", time_of_day(deadline)),
            ),
            series=event.series,
            account=event.account,
            deadline=deadline,
        )
        self.report(flag)

    @on(TailorMadeRefused)
    def _tailor_made(self, event: TailorMadeRefused) -> None:
        deadline = self._deadline(event.series)
        flag = Flag(
            rule="invalid_tailor_made",
            subject=event.series,
            severity="info",
            summary=(
                f"{event.account} tried to create the combination “{event.legs}”. "
                f"{event.reason}. It was not listed."
            ),
            clause="Metal Procedures 3.8.2; Stock Futures Procedures 4.10.2",
            evidence={"legs": event.legs, "reason": event.reason, "order_id": event.order_id},
            facts=(
                ("Legs", event.legs),
                ("Why it is invalid", event.reason),
                ("Order", event.order_id),
                ("Tell the participant by", time_of_day(deadline)),
            ),
            series=event.series,
            account=event.account,
            deadline=deadline,
        )
        self.report(flag)

    def _deadline(self, series: str) -> int:
        return (
            self.view.now
            + InvalidTradeParameters.of(self.view.product(series)).invalid_notice_minutes * MINUTE
        )
