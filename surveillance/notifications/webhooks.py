"""Posting a notification: to Teams, Slack and other services by Apprise, or as our own JSON."""

import re
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

import requests

from surveillance.notifications import failures
from surveillance.notifications.failures import NotDelivered
from surveillance.notifications.wording import Notification
from surveillance.rules.messages import Message

if TYPE_CHECKING:
    from apprise import NotifyBase

OWN = Message("Your own webhook")
UNUSABLE = Message(
    "This is not a webhook's address. Paste the whole of it, beginning with https://."
)

_WEB = ("http", "https")
_KINDS = {"critical": "failure", "high": "failure", "warning": "warning", "info": "info"}
# Teams and Slack share no way of escaping links and mentions, so their signs become look-alikes.
_INERT = str.maketrans({"<": "‹", ">": "›", "[": "［", "]": "］", "@": "＠", "`": "'", "*": "∗"})


def service_at(address: str) -> str:
    """What to call an address, since no part of it may be shown. Raises if it is unusable."""
    service = _service(address)
    return str(service.service_name) if service else OWN


def send(address: str, notification: Notification) -> None:
    try:
        if service := _service(address):
            _through_apprise(service, notification)
        else:
            _as_json(address, notification)
    except NotDelivered:
        raise
    except Exception as error:
        raise NotDelivered(failures.cause_of(error)) from None


def _service(address: str) -> "NotifyBase | None":
    """None for a site's own receiver."""
    try:
        if urlsplit(address).scheme in _WEB:
            requests.Request("POST", address).prepare()
            if not _is_chat(address):
                return None
        from apprise import Apprise, AppriseAsset  # slow to import, and seldom needed

        asset = AppriseAsset(app_id="Harbourwatch", app_desc="Harbourwatch", image_url_mask="")
        service = Apprise.instantiate(address, asset)
    except (ValueError, requests.RequestException):
        service = None
    if service is None:
        raise NotDelivered(UNUSABLE)
    return service


def _is_chat(address: str) -> bool:
    """Asks only these two, because other services claim any host by the shape of the path."""
    if not address.lower().startswith("https://"):
        return False
    from apprise.plugins.slack import NotifySlack
    from apprise.plugins.workflows import NotifyWorkflows

    services: tuple[Any, ...] = (NotifySlack, NotifyWorkflows)
    return any(each.parse_native_url(address) for each in services)


def _through_apprise(service: "NotifyBase", notification: Notification) -> None:
    from apprise import Apprise, NotifyFormat

    service.socket_connect_timeout = service.socket_read_timeout = failures.TIMEOUT_SECONDS
    service.redirects = False
    title, body, form = _inert(notification.title), notification.text(_inert), NotifyFormat.TEXT
    if service.notify_format == NotifyFormat.MARKDOWN:  # Apprise's escaping would break our links
        body, form = notification.text(_inert, "\n\n", "[{0}]({0})"), NotifyFormat.MARKDOWN
    kind = _KINDS[notification.severity]
    with Apprise(service).notify(body, title, kind, body_format=form) as result:
        if not result:
            code = re.search(r"error=(\d{3})\b", " ".join(line.message for line in result.logs()))
            raise NotDelivered(failures.status(int(code[1])) if code else failures.UNREACHABLE)


def _as_json(address: str, notification: Notification) -> None:
    body = {
        "id": notification.key,
        "title": notification.title,
        # Under the name that Slack's imitators read, and so made safe for them.
        "text": f"{_inert(notification.title)}\n\n{notification.text(_inert)}",
        "count": notification.count,
        "alerts": notification.alerts,
    }
    # A redirect would turn the POST into a GET, which a login page answers with 200.
    with requests.post(
        address, json=body, timeout=failures.TIMEOUT_SECONDS, allow_redirects=False, stream=True
    ) as response:
        if not 200 <= response.status_code < 300:
            raise NotDelivered(failures.status(response.status_code))


def _inert(text: str) -> str:
    return text.translate(_INERT).replace("://", ":\N{ZERO WIDTH SPACE}//")
