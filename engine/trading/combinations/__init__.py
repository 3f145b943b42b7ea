"""Orders with several legs: spreads and their baits, tailor-made, non-standard, bulletins."""
