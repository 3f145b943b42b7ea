"""Finds every message in the source, with no gettext tools."""

import ast
import re
from datetime import date
from pathlib import Path
from typing import NamedTuple, get_args

import msgspec
from django.utils.translation.template import templatize

from engine import amendments, market_file
from engine.rulebook.parameters import Parameters
from surveillance.parameters.columns import columns_of
from surveillance.reference import revisions
from surveillance.rules import table
from surveillance.screen.language import script_phrases

ROOT = Path(__file__).parents[2]

# What each function's first arguments are.
SINGULAR, PLURAL, IN_CONTEXT = ("text",), ("text", "plural"), ("context", "text")
MARKS = {
    **dict.fromkeys(
        ["_", "gettext", "gettext_lazy", "gettext_noop", "Message", "phrase"], SINGULAR
    ),
    **dict.fromkeys(["ngettext", "ngettext_lazy", "plural"], PLURAL),
    **dict.fromkeys(["pgettext", "pgettext_lazy"], IN_CONTEXT),
    **dict.fromkeys(["npgettext", "npgettext_lazy"], (*IN_CONTEXT, "plural")),
}
LITERAL = r"""u?('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
CALL = re.compile(rf"\b(_|n?p?gettext)\({LITERAL}(?:, {LITERAL})?(?:, {LITERAL})?")
PLACE = re.compile(r"%\(\w+\)[sd]|%[sd]|\{\w*[^{}]*\}")


class Phrase(NamedTuple):
    text: str
    plural: str = ""
    context: str = ""


def templates():
    return sorted(path for top in ("templates", "surveillance") for path in _under(top, "*.html"))


def phrases():
    """Each message that has a word in it, and the files that use it."""
    found = {}
    in_scripts = ((path, Phrase(text)) for text, path in script_phrases().items())
    for path, phrase in (*_in_python(), *_in_templates(), *in_scripts, *_declared(), *_shipped()):
        if re.search(r"[A-Za-z]", PLACE.sub("", phrase.text)) or phrase.text in ONLY_PLACES:
            found.setdefault(phrase, set()).add(str(path.relative_to(ROOT)))
    return found


ONLY_PLACES = {"{day} {month} {year}", "{day} {month}", "{month} {year}", "{status}."}


def _under(top, pattern):
    return (path for path in (ROOT / top).rglob(pattern) if "migrations" not in path.parts)


def _in_python():
    for path in sorted(_under("surveillance", "*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if not isinstance(node, ast.Call):
                continue
            names = MARKS.get(getattr(node.func, "id", None) or getattr(node.func, "attr", ""), ())
            given = [getattr(each, "value", None) for each in node.args[: len(names)]]
            if names and [type(each) for each in given] == [str] * len(names):
                yield path, Phrase(**dict(zip(names, given, strict=True)))


def _in_templates():
    for path in templates():
        for function, *literals in CALL.findall(templatize(path.read_text())):
            given = map(ast.literal_eval, filter(None, literals))
            yield path, Phrase(**dict(zip(MARKS[function], given, strict=False)))


def _declared():
    """The titles of alerts, and what parameters say about themselves."""
    for rule in table.RULES:
        for text in (*rule.titles.values(), *(does for _, does in rule.keys)):
            yield _file_of(rule), Phrase(str(text))
    tables = [Parameters]
    for kind in tables:
        tables += kind.__subclasses__()
        if not kind.__module__.startswith(("engine.", "surveillance.")):
            continue
        for column in columns_of(kind):
            for _, label in column.choices:
                yield _file_of(kind), Phrase(label)
        for field in msgspec.structs.fields(kind):
            for meta in get_args(field.type):
                if isinstance(meta, msgspec.Meta) and meta.extra:
                    for text in (meta.title, meta.description, *meta.extra.values()):
                        yield _file_of(kind), Phrase(str(text or ""))


def _shipped():
    """The names and clauses in the shipped market files."""
    book = market_file.shipped_rulebook()
    terms = revisions.extended(book, amendments.not_loaded(book)).on(date.max)
    names = [each.name for each in (*terms.products.values(), *terms.schemes.values())]
    for scheme in terms.schemes.values():
        names += [scheme.clause, scheme.client_clause]
    return [(ROOT / "engine/data/rulebook.toml", Phrase(name)) for name in names]


def _file_of(kind):
    return ROOT / f"{kind.__module__.replace('.', '/')}.py"
