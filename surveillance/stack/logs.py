import logging

QUIET_SECONDS = 10

# On a full disk each line would fail with a traceback, which Celery would then try to log.
logging.raiseExceptions = False


class NotAgain(logging.Filter):
    """Drops exact repeats. While a server restarts, every task fails with the same words."""

    def __init__(self) -> None:
        super().__init__()
        self._period = 0
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if (period := int(record.created // QUIET_SECONDS)) != self._period:
            self._period, self._said = period, set()
        words = f"{record.name} {record.getMessage()} {record.exc_info and record.exc_info[1]!r}"
        is_new = words not in self._said
        self._said.add(words)
        return is_new


class RefusalInOneLine(logging.Filter):
    """Django logs a refused request with a traceback, which reads as a crash."""

    def filter(self, record: logging.LogRecord) -> bool:
        if 400 <= getattr(record, "status_code", 0) < 500:
            record.exc_info = None
        return True
