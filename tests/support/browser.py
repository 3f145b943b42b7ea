"""Chromium, and a cheap site for it to visit."""

import shutil
import threading
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from surveillance.stack.ports import LOOPBACK, free_port
from tests.support.hidden_loop import playwright_beside_django
from tests.support.stacks import PASSWORD

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
PATIENCE_MS = 30_000  # only a failing test waits this long, and a busy machine may need it


@pytest.fixture(scope="session")
def daphne(django_db_setup):
    """Daphne in a thread of the test process, so that it sees the test database."""
    from surveillance.asgi import application
    from surveillance.stack.server.daphne import Server

    port, ready = free_port(), threading.Event()
    server = Server(
        application,
        [f"tcp:port={port}:interface={LOOPBACK}"],
        signal_handlers=False,
        ready_callable=ready.set,
    )
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    assert ready.wait(30)
    yield server
    from twisted.internet import reactor  # only once Daphne has installed its own

    reactor.callFromThread(reactor.stop)
    thread.join(10)


@pytest.fixture(scope="session")
def daphne_url(daphne):
    return "http://{}:{}".format(*daphne.listening_addresses[0])


@pytest.fixture
def site(transactional_db, daphne_url):
    from surveillance.stack.users import create_demo_users

    create_demo_users(PASSWORD)
    return SimpleNamespace(url=daphne_url, password=PASSWORD)


@pytest.fixture(scope="session")
def browser():
    with playwright_beside_django() as playwright:
        found = map(shutil.which, BROWSERS)
        program = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(program).exists():
            pytest.skip("Chromium is not installed (on Debian: apt install chromium)")
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def new_page(browser):
    pages = []

    def open_page(server, **options):
        options = {"viewport": {"width": 1440, "height": 900}, **options}
        page = browser.new_page(base_url=server.url, **options)
        page.set_default_timeout(PATIENCE_MS)
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda message: _note(page, message))
        pages.append(page)
        return page

    yield open_page
    errors = [error for page in pages for error in page.errors]
    for page in pages:
        page.context.close()
    assert not errors, "The browser's console showed errors:\n" + "\n".join(errors)


def _note(page, message):
    # Chromium asks for an icon of its own accord on any page that names none, such as JSON.
    if message.type == "error" and not message.location.get("url", "").endswith("/favicon.ico"):
        page.errors.append(f"{message.text} ({message.location.get('url')})")


@pytest.fixture
def page(site, new_page):
    return new_page(site)


@pytest.fixture
def serve_page(serve, new_page):
    return new_page(serve)


@pytest.fixture
def sign_in():
    def log_in(page, role, path="/"):
        page.goto(f"/accounts/login/?next={quote(path)}")
        page.fill("[name=username]", role)
        page.fill("[name=password]", PASSWORD)
        page.press("[name=password]", "Enter")
        page.wait_for_url(lambda url: "/accounts/login/" not in url)
        return page

    return log_in
