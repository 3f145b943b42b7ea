"""What the page of a pre-open alert shows: the auction, and the orders to cancel."""
