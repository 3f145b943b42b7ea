from surveillance.errors import SetUpError


class StackError(SetUpError):
    """A server, a process or the data folder cannot be used."""
