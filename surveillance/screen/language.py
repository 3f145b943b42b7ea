"""The reader's language: the one they chose, or else their browser's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from django.conf import settings
from django.http import HttpRequest
from django.middleware import locale
from django.utils import translation

from surveillance.rules import messages

ENGLISH, CHINESE = "en-gb", "zh-hant"
FOR_PROGRAMS = ("/api/", "/healthz", "/metrics")


class LocaleMiddleware(locale.LocaleMiddleware):
    """What programs read stays in English, whatever their client asks for."""

    def process_request(self, request: HttpRequest) -> None:
        if request.path.startswith(FOR_PROGRAMS):
            translation.activate(settings.LANGUAGE_CODE)
        else:
            super().process_request(request)


def in_english() -> bool:
    return (translation.get_language() or ENGLISH).startswith("en")


@contextmanager
def english() -> Iterator[None]:
    """For what is stored, or read by programs."""
    with translation.override(ENGLISH):
        yield


def said(text: object) -> str:
    """A message, or a fixed phrase of ours, in the reader's language. Never give it users' text."""
    if not text or in_english():
        return "" if text is None else str(text)
    if isinstance(text, messages.Message):
        return str(messages.shown(messages.stored(text), translation))
    return translation.gettext(str(text))


def told(text: object) -> str:
    """Like `said`, for what is either a message or a user's own text."""
    return said(text) if isinstance(text, messages.Message) else str(text)


def own_name(code: str) -> str:
    return dict(settings.LANGUAGES)[code]


def of_page() -> str:
    """For a page's `lang`, from which a browser picks Hong Kong's forms of the characters."""
    return "en-HK" if in_english() else "zh-Hant-HK"


def for_scripts() -> dict[str, str]:
    return {} if in_english() else {text: translation.gettext(text) for text in script_phrases()}


@cache
def script_phrases() -> dict[str, Path]:
    """What our scripts give to `say`, and where."""
    folders = [folder for folder in settings.STATICFILES_DIRS if isinstance(folder, Path)]
    scripts = (path for folder in folders for path in folder.rglob("*.js"))
    return {
        text: path
        for path in scripts
        for text in re.findall(r'\bsay\(\s*"([^"]+)"', path.read_text("utf-8"))
    }
