"""Days for tests of the market pages."""

from tests.flow import Flow

ACCOUNTS = """
[accounts.C1]
participant = "ABC"
[accounts.C2]
participant = "ABC"
[accounts.X1]
participant = "XYZ"
"""


def triggered_flow():
    """The reference is 23,000, so at 10:10 the order "wild" is stopped short of 24,200."""
    flow = Flow(ACCOUNTS + '[previous_close]\nHSIG7 = "22800"')
    flow.trade("10:00", 23000)
    flow.trade("10:08", 23028, 2, "C1", "X1")
    flow.order("10:09", "sell", 5, 24200, "X1")
    flow.order("10:10", "buy", 5, 24200, "C1", order_id="wild")
    return flow
