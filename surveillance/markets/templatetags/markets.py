from django import template

from surveillance.markets.phases import phase_name

register = template.Library()
register.filter(phase_name)
