from django import template

from engine.rulebook.maker_schemes import Mode
from surveillance.makers.words import recorded
from surveillance.rules.makers import wording
from surveillance.screen.language import said

register = template.Library()
register.filter(recorded)


@register.filter
def amount(size: int, mode: Mode) -> str:
    """Obliged time or a number of requests, to the second."""
    return said(wording.amount(mode, size))
