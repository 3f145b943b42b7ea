"""Every benchmark, or those named: python -m tests.benchmarks [NAME...]"""

import ast
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import psutil

NAMES = (
    "engine",
    "pipeline",
    "real_day",
    "scan",
    "http_orders",
    "socket_orders",
    "latency",
    "follow",
    "pre_open",
    "workers",
    "abuse",
    "upgrade",
    "disk",
    "first_chart",
    "alert_queue",
    "upload",
    "replay",
    "trial",
    "maker_report",
)


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB; {platform.system()}, "
        f"Python {platform.python_version()}; load {os.getloadavg()[0]:.1f}"
    )


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(NAMES)}.")
    print(hardware())
    failed = False
    for name in names:
        source = Path(__file__).with_name(f"{name}.py").read_text()
        method = ast.get_docstring(ast.parse(source)).split("\n\n")
        print(f"\n== {name}", *(part for part in method if "python -m" not in part), sep="\n")
        print(flush=True)
        # A process each, because each sets Django up on servers of its own.
        failed |= bool(subprocess.call([sys.executable, "-m", f"tests.benchmarks.{name}"]))
    sys.exit(failed)


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
