from django import template

from engine.rulebook.position_limits import Limit
from surveillance.rules.positions import wording
from surveillance.screen.language import said

register = template.Library()


@register.filter
def scope(limit: Limit) -> str:
    """What the limit is counted over, in the reader's language."""
    return said(wording.scope(limit))


@register.filter
def unit(limit: Limit) -> str:
    return said(wording.UNITS[limit.unit])
