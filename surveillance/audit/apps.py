from importlib import import_module

from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "surveillance.audit"

    def ready(self) -> None:
        import_module("surveillance.audit.signals")
