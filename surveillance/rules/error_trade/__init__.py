"""Trades so far from the market that they may be claimed as errors."""
