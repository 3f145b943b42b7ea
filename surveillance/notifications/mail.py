"""Sending e-mail, with Django's own mail classes."""

import smtplib
from collections.abc import Sequence
from contextlib import suppress
from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

from surveillance.notifications import failures
from surveillance.notifications.failures import NotDelivered
from surveillance.rules.messages import Message

NO_SERVER = Message("No mail server is set up. An admin must set HARBOURWATCH_MAIL_URL.")


def send(
    to: Sequence[str], subject: str, body: str, key: str, files: Sequence[tuple[str, bytes]] = ()
) -> list[str]:
    """Returns those whom the server refused, if it took the message for the others.

    A message sent again has the same `key`, and so the same Message-ID.
    """
    server = settings.MAIL_SERVER
    if server is None:
        raise NotDelivered(NO_SERVER)
    backend: Any = EmailBackend(
        server.host,
        server.port,
        server.username,
        server.password,
        use_tls=server.scheme == "smtp+tls",
        use_ssl=server.scheme == "smtp+ssl",
        timeout=failures.TIMEOUT_SECONDS,
    )
    envelope = {sanitize_address(address, "utf-8"): address for address in to}
    try:
        sender = sanitize_address(parseaddr(server.sender)[1], "utf-8")
        headers = {
            "Message-ID": f"<{key}@{sender.rpartition('@')[2]}>",
            "Auto-Submitted": "auto-generated",  # no out-of-office replies
        }
        message = EmailMessage(" ".join(subject.split()), body, server.sender, to, headers=headers)
        for name, content in files:
            message.attach(name, content)
        backend.open()
        # Django's own `send` does not say when only some of the recipients were refused.
        content = message.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
        return [
            envelope[each] for each in backend.connection.sendmail(sender, [*envelope], content)
        ]
    except smtplib.SMTPRecipientsRefused:
        raise NotDelivered(failures.refused(list(to))) from None
    except Exception as error:
        raise NotDelivered(failures.cause_of(error)) from None
    finally:
        with suppress(OSError):  # a message that was taken stays taken
            backend.close()
