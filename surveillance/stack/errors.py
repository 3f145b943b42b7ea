class StackError(Exception):
    """Something the person at the terminal can put right. Shown as it is, with no traceback."""
