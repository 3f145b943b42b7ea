"""Market control: the officer's interventions."""
