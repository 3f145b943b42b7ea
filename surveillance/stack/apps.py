from importlib import import_module

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from surveillance.stack.database import keep_alive


class StackConfig(AppConfig):
    name = "surveillance.stack"

    def ready(self) -> None:
        # Binds every shared task to our Celery application. The usual place for this is the
        # project's __init__, but that would make the pure packages import Celery and Django.
        import_module("surveillance.celery")
        connection_created.connect(keep_alive)
