"""Events that the exchange's procedures say someone must be told of."""
