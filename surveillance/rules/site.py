"""A site's own rules, from its own packages."""

import os
from collections.abc import Iterable
from importlib.metadata import entry_points
from pkgutil import resolve_name

from msgspec.structs import fields

from engine.rulebook.products import Product
from surveillance.errors import SetUpError
from surveillance.rules.base import Rule

ENTRY_POINTS = "harbourwatch.rules"
SETTING = "HARBOURWATCH_RULES"
LONGEST_NAME = 50


def rules(beside: Iterable[type[Rule]]) -> list[type[Rule]]:
    """One that cannot be used stops the program: left out, it would pass for a quiet rule."""
    paths = sorted(point.value for point in entry_points(group=ENTRY_POINTS))
    paths += os.environ.get(SETTING, "").replace(",", " ").split()
    taken = {("key", key) for key in Product.__struct_fields__}
    parts: set[object] = set()
    for rule in beside:
        taken |= _names(rule, parts)
    found: list[type[Rule]] = []
    for path in paths:
        if (rule := _load(path)) in found:
            continue
        names = _names(rule, parts)
        for kind, name in sorted(names & taken):
            raise SetUpError(f"The rule {path} cannot be used: the {kind} {name!r} is taken.")
        taken |= names
        found.append(rule)
    return found


def _load(path: str) -> type[Rule]:
    try:
        rule = resolve_name(path)
    except Exception as error:
        raise SetUpError(
            f"The rule {path} cannot be loaded ({type(error).__name__}: {error}). "
            f"It is named in {SETTING}, or by an entry point in {ENTRY_POINTS}."
        ) from None
    if not (isinstance(rule, type) and issubclass(rule, Rule) and hasattr(rule, "name")):
        raise SetUpError(f"{path} must be a subclass of Rule that has a name.")
    if any(len(name) > LONGEST_NAME for name in rule.titles):
        raise SetUpError(f"The rule {path} has an alert name of over {LONGEST_NAME} characters.")
    if rule.parameters and any(field.required for field in fields(rule.parameters)):
        raise SetUpError(f"Every parameter of the rule {path} needs a default.")
    return rule


def _names(rule: type[Rule], parts: set[object]) -> set[tuple[str, str]]:
    """What no other rule may have. Rules may share a class of parameters, so `parts` grows."""
    names = {("rule name", rule.name), *(("alert name", name) for name in rule.titles)}
    if rule.parameters and rule.parameters not in parts:
        parts.add(rule.parameters)
        names |= {("key", key) for key in rule.parameters.__struct_fields__}
    return names
