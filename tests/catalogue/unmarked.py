"""Finds the words in a template that are not marked for translation."""

import re
from html.parser import HTMLParser

from django.template.base import Lexer, TokenType

SAME_IN_BOTH = re.compile(
    r"\b(Harbourwatch|Redis|PostgreSQL|Excel|Esc|Enter|Shift|[A-Z\d-]{2,}|\w)\b"
)
READ_ALOUD = ("title", "alt", "placeholder", "aria-label", "hx-confirm", "data-label")
NOT_PROSE = ("script", "style", "code", "kbd", "pre")
CLASS_BLOCKS = re.compile(r"{% block (main_class|coltype) %}.*?{% endblock[^%]*%}", re.DOTALL)
QUOTED = re.compile(r"""(?<!_\()(?<![\w"'])(["'])([A-Za-z][a-z]+(?: [^"']+)|[A-Z][a-z]+)\1""")


class _Prose(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found, self._within = [], 0

    def handle_starttag(self, tag, attributes):
        self._within += tag in NOT_PROSE
        self.found += [value or "" for name, value in attributes if name in READ_ALOUD]

    def handle_endtag(self, tag):
        self._within -= tag in NOT_PROSE

    def handle_data(self, data):
        if not self._within:
            self.found.append(data)


def unmarked(source):
    source = CLASS_BLOCKS.sub("", source)
    html, arguments, skipping = [], [], False
    for token in Lexer(source).tokenize():
        tag = token.contents.partition(" ")[0] if token.token_type is TokenType.BLOCK else ""
        if tag in ("blocktranslate", "comment", "endblocktranslate", "endcomment"):
            skipping = not tag.startswith("end")
        elif token.token_type is TokenType.TEXT and not skipping:
            html.append(token.contents)
        elif token.token_type is not TokenType.COMMENT and tag not in ("translate", "if", "elif"):
            arguments += [words for _, words in QUOTED.findall(token.contents)]
    parser = _Prose()
    parser.feed(" ".join(html))
    texts = (" ".join(text.split()) for text in (*parser.found, *arguments))
    return [text for text in texts if re.search("[A-Za-z]", SAME_IN_BOTH.sub("", text))]
