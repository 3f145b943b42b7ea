"""Ports on the loopback interface."""

import argparse
import errno
import secrets
import socket

import psutil

from surveillance.stack.errors import StackError

LOOPBACK = "127.0.0.1"
# Below the range that the system hands to outgoing connections, one of which could otherwise
# take a server's port while it restarts.
SERVER_PORTS = range(20_000, 32_000)


def port_number(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65_536):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port number from 1 to 65535")
    return int(text)


def free_port() -> int:
    while True:
        port = secrets.choice(SERVER_PORTS)
        try:
            _bind(LOOPBACK, port)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
        else:
            return port


def require_free(port: int, host: str = LOOPBACK) -> None:
    try:
        _bind(host, port)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StackError(
                f"Port {port} is already in use. Stop what is using it, or choose another "
                "with --port."
            ) from None
        raise StackError(f"Cannot listen on {host} port {port}: {error.strerror}.") from None


def is_listening(port: int, pid: int) -> bool:
    """False if it is another process that answers, as when two starts race for one port."""
    with socket.socket() as probe:
        if probe.connect_ex((LOOPBACK, port)):
            return False
    try:
        sockets = psutil.net_connections("tcp")
    except (psutil.Error, OSError):  # not every system will say whose a socket is
        return True
    owners = {s.pid for s in sockets if s.status == psutil.CONN_LISTEN and s.laddr[1:] == (port,)}
    return pid in owners or owners <= {None}


def _bind(host: str, port: int) -> None:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # as the servers do
        probe.bind((host, port))
