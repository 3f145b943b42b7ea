from django import template

from engine.rulebook.maker_schemes import Mode
from surveillance.rules.makers import wording

register = template.Library()


@register.filter
def amount(size: int, mode: Mode) -> str:
    """Obliged time or a number of requests, to the second."""
    return wording.amount(mode, size)
