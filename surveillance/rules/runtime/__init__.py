"""Shares events out by product family, and runs the rules over them."""
