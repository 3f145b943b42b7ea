"""Keeps a module importable from where an earlier release had it."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import NamedTuple


class Moved(NamedTuple):
    to: str
    renamed: Mapping[str, str] = {}
    """Each old name that has changed, and what it is now."""


class _Finder(MetaPathFinder, Loader):
    def __init__(self, moves: Mapping[str, Moved]) -> None:
        self._moves = moves

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self._moves else None

    def exec_module(self, module: ModuleType) -> None:
        to, renamed = self._moves[module.__name__]
        new = import_module(to)
        vars(module).update({k: v for k, v in vars(new).items() if not k.startswith("_")})
        vars(module).update({old: getattr(new, name) for old, name in renamed.items()})


def forward(moves: Mapping[str, Moved]) -> None:
    """From now on, importing one of these old names gives what its new module holds."""
    sys.meta_path.append(_Finder(moves))
