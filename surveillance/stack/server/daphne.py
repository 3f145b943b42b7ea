"""The server. Sending waits for a client that reads slowly, and drops one that has stopped."""

# ruff: noqa: N802 (Twisted names the methods that are overridden here)

import asyncio
import logging
from functools import partial
from typing import Any

from daphne import cli, server, ws_protocol
from twisted.web.http import HTTPChannel

from surveillance.stack.server import frames
from surveillance.stack.server.queues import BodyQueue, Message, SocketQueue
from surveillance.stack.server.request import Request

UNREAD_SECONDS = 30

log = logging.getLogger(__name__)


class Channel(HTTPChannel):
    """One connection. It stays the transport's producer after an upgrade to a websocket."""

    def __init__(self) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.writable = asyncio.Event()
        self.writable.set()

    def connectionMade(self) -> None:
        self.requestFactory = Request
        super().connectionMade()  # type: ignore[no-untyped-call]

    def pauseProducing(self) -> None:
        self.writable.clear()
        super().pauseProducing()  # type: ignore[no-untyped-call]

    def resumeProducing(self) -> None:
        self.writable.set()
        super().resumeProducing()  # type: ignore[no-untyped-call]

    def stopProducing(self) -> None:
        self.writable.set()
        super().stopProducing()  # type: ignore[no-untyped-call]


class Socket(ws_protocol.WebSocketProtocol):  # type: ignore[misc]
    def onPing(self, payload: bytes) -> None:
        if not _is_backed_up(self.transport):  # or the pongs would pile up
            super().onPing(payload)

    def processData(self) -> bool:
        between_messages = self.current_frame is None and not self.inside_message
        if between_messages and self.state == self.STATE_OPEN and not self.failedByMe:
            texts, end = frames.read(self.data)
            self.data: bytes = self.data[end:]
            for text in texts:
                self.onMessage(text, False)
            if texts and self.autoPingTimeoutCall:  # its pong may be far behind its messages
                self._cancelAutoPingTimeoutCall()
        return bool(super().processData())

    def serverSend(self, content: Any, binary: bool = False) -> None:
        if not binary and self.state == self.STATE_OPEN:
            text = content.encode()
            if len(text) <= frames.LONGEST:
                self.transport.write(frames.of(text))
                return
        super().serverSend(content, binary)


class Server(server.Server):  # type: ignore[misc]
    def __init__(self, *args: Any, ready_callable: Any = None, **kwargs: Any) -> None:
        # Daphne makes its factories inside `run`, and calls this before it takes a connection.
        def ready() -> None:
            self.http_factory.protocol, self.ws_factory.protocol = Channel, Socket
            if ready_callable:
                ready_callable()

        super().__init__(*args, ready_callable=ready, **kwargs)

    def create_application(self, protocol: Any, scope: Message) -> asyncio.Queue[Message]:
        queue: asyncio.Queue[Message]
        if scope["type"] == "websocket":
            queue = SocketQueue(protocol.transport)
        else:
            queue = BodyQueue(protocol.body) if protocol.body else asyncio.Queue()
        scope.setdefault("asgi", {"version": "3.0"})
        running = self.application(scope, queue.get, partial(self.handle_reply, protocol))
        self.connections[protocol]["application_instance"] = asyncio.ensure_future(running)
        return queue

    async def handle_reply(self, protocol: Any, message: Message) -> None:
        transport = protocol.transport
        # Closing never waits, so that one task may close many sockets.
        if message["type"] != "websocket.close" and _is_backed_up(transport):
            try:
                async with asyncio.timeout(UNREAD_SECONDS):
                    await transport.producer.writable.wait()
            except TimeoutError:
                log.warning("Dropped a client that read nothing for %s s", UNREAD_SECONDS)
                transport.abortConnection()
                self.protocol_disconnected(protocol)
        if message["type"] == "websocket.send" and protocol.state in _ENDING:
            return  # Autobahn would raise, as if the application were at fault
        await super().handle_reply(protocol, message)

    def protocol_disconnected(self, protocol: Any) -> None:
        if protocol in self.connections:  # a dropped client is reported twice
            super().protocol_disconnected(protocol)


class CommandLine(cli.CommandLineInterface):  # type: ignore[misc]
    server_class = Server


_ENDING = (Socket.STATE_CLOSING, Socket.STATE_CLOSED)


def _is_backed_up(transport: Any) -> bool:
    channel = transport and transport.producer
    return isinstance(channel, Channel) and not channel.writable.is_set()
