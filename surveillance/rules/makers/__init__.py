"""Market makers' obligations: one mechanism, of which each scheme is a set of parameters."""
