"""Wording as a message with values, so that a page can show it in another language."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Protocol, Self


class Catalogue(Protocol):
    def gettext(self, message: str, /) -> str: ...
    def ngettext(self, singular: str, plural: str, number: int, /) -> str: ...


class Message(str):
    """English text that remembers its template: `Message("{order} was cancelled", order=id)`.

    The template must be a literal, so that translators' tools find it. Each value is text, another
    message, or a whole number, which is written with commas.
    """

    template: str | tuple[str, str]
    values: Mapping[str, str | int]

    def __new__(cls, template: str, /, **values: str | int) -> Self:
        message = str.__new__(cls, _fill(template, values))
        message.template, message.values = template, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (stored(self),)


def plural(one: str, many: str, count: int, /, **values: str | int) -> Message:
    """As `plural("{count} order", "{count} orders", 3)`."""
    message = Message(one if count == 1 else many, count=count, **values)
    message.template = (one, many)
    return message


def joined(parts: Iterable[str], separator: str = " ") -> Message:
    """Like `str.join`, but each part stays a message."""
    values = {f"part{index}": part for index, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in values), **values)


class Phrasebook:
    """Messages that are kept as plain English, from which they can be recognised again."""

    _FIGURES = ("count", "hours", "minutes", "seconds")

    def __init__(self) -> None:
        self._patterns: dict[str, re.Pattern[str]] = {}

    def phrase(self, template: str) -> Callable[..., Message]:
        """Of two templates that fit one text, the one added first is taken."""
        parts = re.split(r"\{(\w+)\}", template)
        parts[::2] = map(re.escape, parts[::2])
        parts[1::2] = (
            f"(?P<{name}>{'[0-9,.]+' if name in self._FIGURES else '.+?'})" for name in parts[1::2]
        )
        self._patterns[template] = re.compile("".join(parts))
        return partial(Message, template)

    def recall(self, text: str) -> str:
        for template, pattern in self._patterns.items():
            if found := pattern.fullmatch(text):
                values = found.groupdict().items()
                return Message(template, **{name: self.recall(value) for name, value in values})
        return text


def stored(value: Any) -> Any:
    """The value as JSON can hold it, with each message in it as its template and values."""
    if isinstance(value, Message):
        template = value.template if isinstance(value.template, str) else list(value.template)
        return {"message": template, "values": stored(value.values)}
    if isinstance(value, dict):
        return {key: stored(item) for key, item in value.items()}
    return [stored(item) for item in value] if isinstance(value, list | tuple) else value


def restored(value: Any) -> Any:
    """The reverse of `stored`, for a message, a plain value or tuples of them."""
    if isinstance(value, list):
        return tuple(map(restored, value))
    if not isinstance(value, dict):
        return value
    template, values = value["message"], {k: restored(v) for k, v in value["values"].items()}
    if isinstance(template, str):
        return Message(template, **values)
    return plural(template[0], template[1], values.pop("count"), **values)


def shown(value: Any, catalogue: Catalogue) -> Any:
    """What `stored` gave, with each message as text in the catalogue's language."""
    if isinstance(value, list):
        return [shown(item, catalogue) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() != {"message", "values"}:
        return {key: shown(item, catalogue) for key, item in value.items()}
    template = value["message"]
    values = {name: shown(item, catalogue) for name, item in value["values"].items()}
    if isinstance(template, str):
        return _fill(template and catalogue.gettext(template), values)
    return _fill(catalogue.ngettext(template[0], template[1], values["count"]), values)


def _fill(template: str, values: Mapping[str, str | int]) -> str:
    return template.format_map({k: f"{v:,}" if type(v) is int else v for k, v in values.items()})
