"""What a report is a report of."""

from surveillance.readers.fix.messages import Fields
from surveillance.readers.fix.tags import Tag
from surveillance.readers.row_count import RowFault

OF_A_TRADE = ("fill", "bust", "correction")
UNCONFIRMED = "unconfirmed"
"""A trade capture report of a trade that is only alleged, or was declined or rejected."""

_BY_EXEC_TYPE = {
    "0": "new", "1": "fill", "2": "fill", "F": "fill", "3": "expired", "C": "expired",
    "4": "cancelled", "5": "replaced", "8": "rejected", "D": "restated", "G": "correction",
    "H": "bust", "L": "restated",
}  # fmt: skip
_BY_TRANSACTION = {"1": "bust", "2": "correction", "3": "status"}
_DONE_FOR_DAY = "3"

# FIX 4.3 spelt TradeReportTransType with letters.
_BY_TRANS_TYPE = {**dict.fromkeys("145C", "bust"), **dict.fromkeys("2R", "correction")}
_BY_REPORT_TYPE = {
    **dict.fromkeys(("1", "3", "8", "9", "10", "11", "12", "13", "14", "15"), UNCONFIRMED),
    **dict.fromkeys(("4", "5"), "correction"),
    **dict.fromkeys(("6", "7"), "bust"),
}
_REJECTED, _UNMATCHED = "1", "1"


def of_execution(fields: Fields, last_quantity: int) -> str:
    exec_type, status = fields.get(Tag.ExecType), fields.get(Tag.OrdStatus)
    kind = _BY_TRANSACTION.get(fields.get(Tag.ExecTransType, ""))
    # Some engines mark an order's cancel or replace so too, but then they name no fill.
    of_order = Tag.ExecRefID not in fields and (exec_type or status) in ("4", "5")
    if kind and (kind == "status" or not of_order):
        return kind
    if not (exec_type or status):
        raise RowFault("", "The report has no ExecType (tag 150) or OrdStatus (tag 39)")
    kind = _BY_EXEC_TYPE.get(exec_type or status or "", "status")
    if exec_type is None and last_quantity and kind == "status":
        return "fill"  # FIX 4.0: the status is that of a cancel which is still pending.
    if kind == "fill" and not last_quantity:
        # Some engines acknowledge an order, or repeat its status, with a fill of nothing.
        return "new" if status == "0" else "fill" if exec_type == "F" else "status"
    if exec_type == _DONE_FOR_DAY and fields.get(Tag.TimeInForce) in ("1", "6"):
        return "status"  # It works again tomorrow.
    return kind


def is_rejection(fields: Fields) -> bool:
    rejected = _BY_EXEC_TYPE.get(fields.get(Tag.ExecType) or fields.get(Tag.OrdStatus, ""))
    return rejected == "rejected" and not fields.get(Tag.LastQty, "").strip("0.")


def of_capture(fields: Fields) -> str:
    get = fields.get
    kinds = {
        _BY_TRANS_TYPE.get(get(Tag.TradeReportTransType, "")),
        _BY_REPORT_TYPE.get(get(Tag.TradeReportType, "")),
        {"H": "bust", "4": "bust", "G": "correction", "5": "correction", "8": UNCONFIRMED}.get(
            get(Tag.ExecType, "")
        ),
    }
    if UNCONFIRMED in kinds or get(Tag.TrdRptStatus) == _REJECTED:
        return UNCONFIRMED
    if "bust" in kinds:
        return "bust"
    if get(Tag.MatchStatus) == _UNMATCHED:
        return UNCONFIRMED
    return "correction" if "correction" in kinds else "fill"
