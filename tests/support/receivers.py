"""A mail server and a webhook receiver on loopback, which remember what they were sent."""

import json
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from surveillance.stack.ports import LOOPBACK, free_port


class Mailbox:
    def __init__(self):
        self.port, self.messages, self.unknown = free_port(), [], set()

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.delivered_to = envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"


@contextmanager
def mail_server(**options):
    box = Mailbox()
    server = Controller(
        box, LOOPBACK, box.port, server_hostname="test", ready_timeout=30, **options
    )
    server.start()
    try:
        yield box
    finally:
        server.stop()


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.open.wait()
        self.server.posts.append(body)
        self.server.paths.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Location", "/login")
        self.end_headers()
        self.wfile.write(f"No handler for {self.path}".encode())  # as many a server does

    def log_message(self, *arguments):
        pass


@contextmanager
def webhook_receiver(tls=None):
    """It answers with its `status`, and only while its `open` is set."""
    with ThreadingHTTPServer((LOOPBACK, 0), _Hook) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.posts, server.paths, server.status, server.open = [], [], 200, threading.Event()
        server.url = f"http{'s' if tls else ''}://{LOOPBACK}:{server.server_port}"
        server.open.set()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.open.set()
            server.shutdown()
