"""An upload of a real day's size through the Imports page, while an officer loads the queue.

    python -m tests.benchmarks.upload [MEGABYTES]

The baseline is the same application on Daphne as it comes. It gets 89 MB, because it needs ten
times a body's size in memory. The clock stops at the answer, before the file is imported.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

from surveillance.stack.ports import LOOPBACK, free_port, is_listening
from tests.benchmarks.attached import attached_stack, megabytes
from tests.support.stacks import wait_for

REAL_DAY, SMALL = 600, 89
CSRF = "a" * 32
ROW = b"2017-02-06 09:20:00.000250,new,HSIG7,1234567,A123,buy,23000,5,day\n"
PIECE = ROW * (10**6 // len(ROW))


def upload(port, size, cookie):
    head = (
        f'--x\r\nContent-Disposition: form-data; name="csrfmiddlewaretoken"\r\n\r\n{CSRF}\r\n'
        '--x\r\nContent-Disposition: form-data; name="file"; filename="day.csv"\r\n\r\n'
        "time,action,series,order_id,account,side,price,quantity,validity\n"
    )
    parts = [head.encode(), *[PIECE] * size, b"\r\n--x--\r\n"]
    headers = {
        "Content-Type": "multipart/form-data; boundary=x",
        "Content-Length": sum(map(len, parts)),
        "Cookie": f"csrftoken={CSRF}; {cookie}",
    }
    with contextlib.closing(HTTPConnection(LOOPBACK, port)) as connection:
        connection.request("POST", "/imports/", iter(parts), headers)
        return connection.getresponse().status


def load_queue(port, cookie):
    start = time.perf_counter()
    with contextlib.closing(HTTPConnection(LOOPBACK, port)) as connection:
        connection.request("GET", "/", headers={"Cookie": cookie})
        answer = connection.getresponse()
        assert answer.status == 200 and answer.read()
    return (time.perf_counter() - start) * 1000


def measure(label, port, pid, size, cookie, logged_in):
    idle = statistics.median(load_queue(port, cookie) for _ in range(9))
    before = peak = megabytes(pid)
    pages, start = [], time.perf_counter()
    with ThreadPoolExecutor() as threads:
        sending = threads.submit(upload, port, size, cookie if logged_in else "")

        def officer():
            while not sending.done() or not pages:
                pages.append(load_queue(port, cookie))
                time.sleep(0.05)

        reading = threads.submit(officer)
        while not sending.done():
            peak = max(peak, megabytes(pid))
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        reading.result()
    print(
        f"{label}, {size} MB, {'logged in' if logged_in else 'no login'}: status "
        f"{sending.result()} in {seconds:.1f} s; memory +{peak - before:.0f} MB; the queue took "
        f"{statistics.median(pages):.0f} ms, at worst {max(pages):.0f} (idle {idle:.0f})"
    )


def run(size=REAL_DAY):
    with attached_stack() as stack:
        from django.contrib.auth.models import User
        from django.test import Client

        from surveillance.access.roles import grant

        grant(user := User.objects.create(username="officer"), "officer")
        (client := Client()).force_login(user)
        cookie = f"sessionid={client.session.session_key}"
        port = free_port()
        plain = ["-m", "daphne", f"--port={port}", "-v0", "surveillance.asgi:application"]
        with subprocess.Popen([sys.executable, *plain], env=os.environ) as daphne:
            try:
                wait_for(lambda: is_listening(port, daphne.pid))
                measure("Daphne as it comes", port, daphne.pid, SMALL, cookie, False)
            finally:
                daphne.kill()
        measure("Harbourwatch", stack.port, stack.pid("web"), SMALL, cookie, False)
        measure("Harbourwatch", stack.port, stack.pid("web"), size, cookie, True)


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
