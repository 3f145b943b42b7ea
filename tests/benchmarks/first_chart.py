"""How long an officer waits for the first chart, beside release 1.0.0.

    python -m tests.benchmarks.first_chart

It starts `serve`, imports a small day and times an alert's page in Chromium, from asking for it
until its chart is drawn. Each turn has a new browser profile with an empty cache.
The chart can be zoomed, and answers the pointer, a little later.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.browser import BROWSERS
from tests.support.files import EXAMPLES
from tests.support.open_market import session_cookie
from tests.support.released import VERSION, released
from tests.support.stacks import MANAGE, Stack

TURNS = 5
WATCH = """
new MutationObserver(() => {
  if (document.querySelector(".chart .trace")) window.readyAt ??= performance.now();
  if (document.querySelector(".chart .trace, .chart .sketch")) {
    const note = () => window.drawnAt = performance.now();
    window.painting ??= requestAnimationFrame(() => setTimeout(note));
  }
}).observe(document, { childList: true, subtree: true });
"""
BOTH = "() => window.drawnAt && window.readyAt && [window.drawnAt, window.readyAt]"


def first_chart(browser, stack, cookie, alert):
    with browser.new_context(base_url=stack.url) as context:
        name, value = cookie["Cookie"].split("=")
        context.add_cookies([{"name": name, "value": value, "url": stack.url}])
        context.add_init_script(WATCH)
        page = context.new_page()
        page.goto(f"/alerts/{alert}/")
        return page.wait_for_function(BOTH, polling=100).json_value()


def medians(browser, program):
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack("serve", Path(folder), program=program) as stack,
    ):
        cookie = session_cookie(stack)
        stack.run("ingest", EXAMPLES / "orders.csv")
        [(alert,)] = stack.query("SELECT min(id) FROM alerts_alert WHERE rule = 'obvious_error'")
        turns = [first_chart(browser, stack, cookie, alert) for _ in range(TURNS)]
        return map(statistics.median, zip(*turns, strict=True))


def run():
    with sync_playwright() as playwright, released() as old:
        program = next(filter(None, map(shutil.which, BROWSERS)), None)
        browser = playwright.chromium.launch(executable_path=program)
        now, before = medians(browser, MANAGE), medians(browser, old)
    yield f"{'Median milliseconds':22}{'Now':>8}{VERSION:>8}"
    for way, *figures in zip(("Drawn", "Interactive"), now, before, strict=True):
        yield "{:22}{:8.0f}{:8.0f}".format(way, *figures)


if __name__ == "__main__":
    print(*run(), sep="\n")
