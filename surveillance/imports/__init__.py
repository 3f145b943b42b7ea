"""Order and market data files, uploaded or ingested."""
