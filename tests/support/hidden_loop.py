"""Lets Playwright and Django share a thread.

Between calls, Playwright's synchronous API leaves its event loop marked as running. Django then
refuses to query and `async_to_sync` refuses to run, in that test and in every later one. So the
mark is shown only for the length of each call into Playwright.
"""

import asyncio
import inspect
from contextlib import contextmanager
from functools import wraps

import pytest
from playwright._impl._sync_base import EventContextManager, EventInfo, SyncBase  # noqa: PLC2701
from playwright.sync_api import sync_playwright


@contextmanager
def playwright_beside_django():
    with sync_playwright() as playwright, pytest.MonkeyPatch.context() as patch:
        loop = asyncio.get_running_loop()
        for kind in {EventContextManager, EventInfo, *_family(SyncBase)}:
            for name, member in list(vars(kind).items()):
                if inspect.isfunction(member):
                    patch.setattr(kind, name, _showing(loop, member))
                elif isinstance(member, property):
                    patch.setattr(kind, name, member.getter(_showing(loop, member.fget)))
        asyncio._set_running_loop(None)
        try:
            yield playwright
        finally:
            asyncio._set_running_loop(loop)


def _family(kind):
    return [kind, *(each for child in kind.__subclasses__() for each in _family(child))]


def _showing(loop, function):
    @wraps(function)
    def call(*args, **kwargs):
        __tracebackhide__ = True
        before = asyncio._get_running_loop()
        asyncio._set_running_loop(loop)
        try:
            return function(*args, **kwargs)
        finally:
            asyncio._set_running_loop(before)

    return call
