"""Everything that the exchange remembers, and the form in which it is stored."""
