class SetUpError(Exception):
    """Harbourwatch cannot run as it is set up. The message is for the person who started it."""
