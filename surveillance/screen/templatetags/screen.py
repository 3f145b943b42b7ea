"""Filters and tags that every template has, with no {% load %}."""

from decimal import Decimal

from django import template
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from surveillance.screen import formats, language

register = template.Library()

register.filter(formats.hk_time)
register.filter(formats.hk_date)
register.filter(formats.hk_datetime)
register.filter(formats.hk_month)
register.filter(formats.hk_weekday_date)
register.filter(formats.epoch_ms)
register.filter(formats.number)
register.filter(formats.signed)
register.filter(formats.percent)
register.filter(formats.duration)
register.filter(formats.duration_ns)
register.filter(formats.words)
register.filter(language.said)
register.filter(language.told)
register.filter(language.own_name)


@register.simple_tag
def chart(figure: dict[str, object], label: str, size: str = "") -> SafeString:
    """A plotly figure, drawn in the page's theme. `label` says what it shows."""
    return format_html(
        '<div class="chart {}" role="img" aria-label="{}">{}</div>',
        size,
        label,
        json_script(figure),
    )


@register.simple_tag
def countdown(deadline: formats.Moment, over: str = "") -> SafeString:
    """The market time left until `deadline`."""
    return format_html(
        '<time class="countdown" data-until="{}" data-over="{}" title="{}">{}</time>',
        formats.epoch_ms(deadline),
        over or _("ended"),
        _("Until {time}").format(time=formats.hk_datetime(deadline)),
        formats.hk_time(deadline),
    )


@register.simple_tag
def bar(value: int | Decimal, limit: int | Decimal, tone: str = "") -> SafeString:
    """How much of `limit` is used or done."""
    return format_html(
        '<progress class="bar {}" value="{}" max="{}"></progress>',
        tone,
        str(abs(value or 0)),
        str(limit or 1),
    )
