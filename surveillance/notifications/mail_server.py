"""The site's mail server, as the environment describes it. Settings import this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from email.utils import parseaddr
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    sender: str
    username: str = ""
    password: str = field(default="", repr=False)


def configured(environment: Mapping[str, str]) -> MailServer | None:
    address = environment.get("HARBOURWATCH_MAIL_URL", "").strip()
    sender = environment.get("HARBOURWATCH_MAIL_FROM", "").strip()
    if not address:
        return None
    try:
        parts = urlsplit(address)
        port = parts.port or _PORTS[parts.scheme]
        if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or parts.query:
            raise ValueError
    except (ValueError, KeyError):  # whose text may quote the password
        raise ImproperlyConfigured(
            "HARBOURWATCH_MAIL_URL must look like smtp+tls://USER:PASSWORD@HOST:587, or begin with "
            "smtp+ssl:// or smtp://. In the password, write / as %2F, ? as %3F and # as %23"
        ) from None
    if "@" not in parseaddr(sender)[1] or not sender.isprintable():
        raise ImproperlyConfigured(
            "HARBOURWATCH_MAIL_FROM must be the address that mail comes from"
        )
    login = (unquote(parts.username or ""), unquote(parts.password or ""))
    return MailServer(parts.scheme, parts.hostname, port, sender, *login)
