"""Run in a release's folder, this prints every type that its public Python names expose."""

import ast
import inspect
import json
import re
import sys
import textwrap
from pkgutil import resolve_name

PUBLIC = (
    "engine.exchange:opening_commands",
    "engine.exchange:Exchange.submit",
    "engine.market_file:shipped_rulebook",
    "engine.market_file:lay_over",
    "engine.clock:at",
    "engine.clock:isoformat",
    "surveillance.rules.base:Rule",
    "surveillance.rules.base:on",
    "surveillance.rules.survey:Survey.__init__",
    "surveillance.rules.survey:Survey.feed",
)


def members(thing):
    """A class's public attributes, each with its arguments if it is a function."""
    found = {}
    for kind in reversed(thing.__mro__):
        if is_ours(kind):
            for name, value in vars(kind).items():
                found[name] = arguments(value)
            found |= {name: None for name in assigned(kind) if name not in found}
    return {name: value for name, value in found.items() if not name.startswith("_")}


def arguments(function):
    function = getattr(function, "__func__", function)
    if not inspect.isfunction(function):
        return None
    given = inspect.signature(function).parameters.values()
    return [[each.name, each.default is each.empty] for each in given]


def assigned(kind):
    code = getattr(vars(kind).get("__init__"), "__code__", None)
    for node in ast.walk(tree(kind)) if code else ():
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield from [node.attr] if getattr(node.value, "id", "") == "self" else []
    yield from getattr(kind, "__annotations__", ())


def tree(thing):
    try:
        return ast.parse(textwrap.dedent(inspect.getsource(thing)))
    except (OSError, TypeError):
        return ast.Module([], [])


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in ("engine", "surveillance")


def exposed(thing):
    """The classes that its bases, or the annotations of its public parts, name."""
    names, parts = vars(sys.modules[thing.__module__]), [tree(thing)]
    for node in parts:
        name = getattr(node, "name", "") or getattr(getattr(node, "target", None), "attr", "")
        if name.startswith("_") and name != "__init__":
            continue
        parts += ast.iter_child_nodes(node)
        written = getattr(node, "annotation", None) or getattr(node, "returns", None)
        for word in re.findall(r"\w+", ast.unparse(written) if written else ""):
            yield names.get(word)
    yield from getattr(thing, "__bases__", ())


def surface():
    found = {name: arguments(resolve_name(name)) for name in PUBLIC}
    waiting = list(map(resolve_name, PUBLIC))
    for module in ("engine.commands", "engine.events"):
        waiting += [each for each in vars(resolve_name(module)).values() if isinstance(each, type)]
    seen = []
    for thing in waiting:
        if is_ours(thing) and thing not in seen:
            seen.append(thing)
            if isinstance(thing, type):
                found[f"{thing.__module__}:{thing.__name__}"] = members(thing)
            waiting += [each for each in exposed(thing) if isinstance(each, type)]
    return found


if __name__ == "__main__":
    print(json.dumps(surface()))
