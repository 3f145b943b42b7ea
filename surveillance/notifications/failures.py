"""Why something was not delivered, in our own words, and when to try again.

A library's error or a receiver's answer may quote the address, which is a secret. So neither is
ever kept: only its kind, and its status code.
"""

import smtplib
import socket
import ssl
from collections.abc import Iterator
from datetime import timedelta

import requests

from surveillance.rules.messages import Message

TIMEOUT_SECONDS = 10
FIRST_PAUSE, LONGEST_PAUSE = timedelta(seconds=5), timedelta(minutes=1)

_CAUSES: dict[type[BaseException] | tuple[type[BaseException], ...], Message] = {
    smtplib.SMTPAuthenticationError: Message("The mail server refused the user name or password."),
    smtplib.SMTPNotSupportedError: Message("The mail server does not offer TLS or logging in."),
    ssl.SSLCertVerificationError: Message(
        "Its certificate is not trusted, or is for another name."
    ),
    ssl.SSLError: Message("A secure connection could not be made."),
    socket.gaierror: Message("Its host name was not found."),
    ConnectionRefusedError: Message("The connection was refused."),
    (TimeoutError, requests.Timeout): Message("It did not answer in time."),
}
UNREACHABLE = Message("It could not be reached.")


class NotDelivered(Exception):
    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.cause = cause


def cause_of(error: BaseException) -> Message:
    for kind, cause in _CAUSES.items():
        if any(isinstance(each, kind) for each in _chain(error)):
            return cause
    if isinstance(error, smtplib.SMTPResponseException):
        return status(error.smtp_code)
    if isinstance(error, OSError):
        return UNREACHABLE
    return Message("Sending failed with an error of the kind {kind}.", kind=type(error).__name__)


def status(code: int) -> Message:
    return Message("It answered with status {status}.", status=code)


def refused(addresses: list[str]) -> Message:
    return Message("The mail server refused {addresses}.", addresses=", ".join(addresses))


def pause_after(failures: int, longest: timedelta = LONGEST_PAUSE) -> timedelta:
    return min(FIRST_PAUSE * (1 << min(failures - 1, 10)), longest)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__context__
