"""What the application receives from. Daphne's own queue has no bound."""

import asyncio
from typing import IO, Any

Message = dict[str, Any]

CHUNK_BYTES = 256 * 1024
MOST_WAITING_BYTES = 2**20
MESSAGE_BYTES = 256
"""About what an empty message costs to hold."""


class BodyQueue(asyncio.Queue[Message]):
    """Reads a body from its file as the application asks for it."""

    def __init__(self, body: IO[bytes]) -> None:
        super().__init__()
        self._body = body
        body.seek(0)

    async def get(self) -> Message:
        if not self._body.closed:
            if chunk := await asyncio.to_thread(self._body.read, CHUNK_BYTES):
                return {"type": "http.request", "body": chunk, "more_body": True}
            await asyncio.to_thread(self._body.close)  # deleting gigabytes takes a while
        return await super().get()  # Daphne has queued an empty last part


class SocketQueue(asyncio.Queue[Message]):
    """Stops reading from a client that is far ahead of the application."""

    def __init__(self, transport: Any) -> None:
        super().__init__()
        self._transport = transport
        self._waiting = 0
        self._paused = False

    def put_nowait(self, item: Message) -> None:
        super().put_nowait(item)
        self._waiting += _size(item)
        if self._waiting > MOST_WAITING_BYTES:
            self._paused = True
            self._transport.pauseProducing()

    def get_nowait(self) -> Message:
        item = super().get_nowait()
        self._waiting -= _size(item)
        if self._paused and self._waiting <= MOST_WAITING_BYTES // 2:
            self._paused = False
            self._transport.resumeProducing()
        return item


def _size(message: Message) -> int:
    return MESSAGE_BYTES + len(message.get("text") or message.get("bytes") or "")
