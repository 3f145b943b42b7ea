"""Which classes a rule's stored state may name."""

import sys

from surveillance.rules.base import Rule

_NOT_OF_THE_RULE = ("demo", "views")


class NotStorable(Exception):
    pass


class Classes:
    """The engine's, the rules' and those of a site rule's own package. Nothing is imported."""

    def __init__(self, rule: type[Rule]) -> None:
        package, folder = rule.__module__.partition(".")[0], rule.__module__.rpartition(".")[0]
        shared = ["surveillance.rules", "engine", *([package] if package != "surveillance" else [])]
        self._homes = [folder or package, *shared]
        self._found: dict[str, type] = {}

    def name_of(self, kind: object) -> str:
        name = f"{getattr(kind, '__module__', '')}:{getattr(kind, '__name__', kind)}"
        if self._found.get(name) is not kind:
            module, _, own_name = name.partition(":")
            if self._in(module, own_name) is not kind or not isinstance(kind, type):
                raise NotStorable(f"{name} is not a class of the engine or of the rule's package")
            self._found[name] = kind
        return name

    def named(self, name: str) -> type:
        """Where it was, or else the one class of that name in the nearest place that has any."""
        if name not in self._found:
            module, _, own_name = name.partition(":")
            found = {self._in(module, own_name)} - {None}
            for home in self._homes:
                inside = (each for each in list(sys.modules) if _within(each, home))
                found = found or {self._in(each, own_name) for each in inside} - {None}
            if len(found) != 1 or (kind := found.pop()) is None:
                raise NotStorable(f"The class {name} is gone")
            self._found[name] = kind
        return self._found[name]

    def _in(self, module: str, name: str) -> type | None:
        allowed = any(_within(module, home) for home in self._homes)
        if not allowed or any(part in _NOT_OF_THE_RULE for part in module.split(".")):
            return None
        kind = getattr(sys.modules.get(module), name, None)
        return kind if isinstance(kind, type) and kind.__module__ == module else None


def _within(module: str, package: str) -> bool:
    return module == package or module.startswith(f"{package}.")
