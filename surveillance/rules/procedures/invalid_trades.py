"""Block trades and tailor-made combinations that the exchange would not register."""

from engine.clock import MINUTE, time_of_day
from engine.events import BlockRefused, TailorMadeRefused
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined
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
        "surveillance.rules.procedures.demo.undersized_block",
        "surveillance.rules.procedures.demo.invalid_tailor_made",
    )

    @on(BlockRefused)
    def _block(self, event: BlockRefused) -> None:
        block: dict[str, str | int] = {
            "account": event.account,
            "quantity": event.quantity,
            "series": event.series,
            "counterparty": event.counterparty,
        }
        if event.minimum:
            fault = Message(
                "{account} reported a block of {quantity} {series} against {counterparty}, under "
                "the minimum of {minimum}.",
                minimum=event.minimum,
                **block,
            )
        else:
            fault = Message(
                "{account} reported a block of {quantity} {series} against {counterparty}, but "
                "the contract is not designated for block trades.",
                **block,
            )
        minimum = f"{event.minimum:,}" if event.minimum else Message("No block trades allowed")
        deadline = self._deadline(event.series)
        flag = Flag(
            rule="invalid_block_trade",
            subject=event.series,
            severity="warning",
            summary=joined([fault, Message("It was not registered.")]),
            clause=Message("Rules 815A and 1215"),
            evidence={
                "quantity": event.quantity,
                "minimum": event.minimum,
                "account": event.account,
                "counterparty": event.counterparty,
            },
            facts=(
                (Message("Quantity"), f"{event.quantity:,}"),
                (Message("Minimum"), minimum),
                (Message("Counterparty"), event.counterparty),
                (Message("Tell the participant by"), time_of_day(deadline)),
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
            summary=Message(
                "{account} tried to create the combination “{legs}”. {reason}. It was not listed.",
                account=event.account,
                legs=event.legs,
                reason=event.reason,
            ),
            clause=Message("Metal Procedures 3.8.2; Stock Futures Procedures 4.10.2"),
            evidence={"legs": event.legs, "reason": event.reason, "order_id": event.order_id},
            facts=(
                (Message("Legs"), event.legs),
                (Message("Why it is invalid"), event.reason),
                (Message("Order"), event.order_id),
                (Message("Tell the participant by"), time_of_day(deadline)),
            ),
            series=event.series,
            account=event.account,
            deadline=deadline,
        )
        self.report(flag)

    def _deadline(self, series: str) -> int:
        minutes = InvalidTradeParameters.of(self.view.product(series)).invalid_notice_minutes
        return self.view.now + minutes * MINUTE
