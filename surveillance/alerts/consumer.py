"""/ws/alerts/?after=N: every change to an alert after N, once and in order."""

import re
from typing import Any
from urllib.parse import parse_qs

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer

from surveillance.access import sessions
from surveillance.alerts import changes
from surveillance.alerts.hub import hub

BAD_CURSOR = 4400
SESSION_ENDED = 4401
CURSOR_AHEAD = 4409


class AlertSocket(AsyncWebsocketConsumer):  # type: ignore[misc]
    # The hub listens to Redis for everyone, so an outage there cannot close a socket.
    channel_layer_alias = None

    cursor = 0
    session_key = ""

    async def __call__(self, *args: Any) -> None:
        try:
            await super().__call__(*args)
        finally:
            hub.leave(self)

    async def connect(self) -> None:
        self.session_key = self.scope["session"].session_key or ""
        if not await database_sync_to_async(sessions.in_force)([self.session_key]):
            await self.close()
            return
        await self.accept()
        after = parse_qs(self.scope["query_string"].decode("latin-1")).get("after", ["0"])[-1]
        if not re.fullmatch(r"[0-9]{1,18}", after):
            await self.close(BAD_CURSOR)
            return
        self.cursor = int(after)
        if self.cursor > await database_sync_to_async(changes.latest)():
            # It comes from another site, or from before a restore, and would hide new changes.
            await self.close(CURSOR_AHEAD)
            return
        hub.join(self)

    async def deliver(self, text: str) -> None:
        await self.send(text)

    async def dismiss(self) -> None:
        await self.close(SESSION_ENDED)
