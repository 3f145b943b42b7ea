"""The Volatility Control Mechanism: its triggers, early warnings and an audit."""
