"""What the clock, the weather and the exchange's staff do to the market."""
