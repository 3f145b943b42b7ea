"""Build the wheel, install it away from the checkout, and use it as a newcomer would.

The new environment borrows this one's dependencies, which saves downloading them again.
"""

import json
import os
import socket
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ORDERS = """\
time,action,series,order_id,account,side,price,quantity
2017-02-06 09:20:00,new,HSIG7,1,C1,buy,23000,10
2017-02-06 09:21:00,new,HSIG7,2,C2,sell,23000,4
"""
PAGES = ["accounts/login/", "static/screen/shell.css", "static/plotly/plotly.min.js"]


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def build():
    output(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir=.", ROOT)
    (wheel,) = Path().glob("*.whl")
    packed = set(zipfile.ZipFile(wheel).namelist())
    wanted = {
        name if name.startswith(("engine/", "surveillance/")) else f"surveillance/{name}"
        for name in output(
            "git", "-C", ROOT, "ls-files", "engine", "surveillance", "templates", "static"
        ).splitlines()
    }
    assert wanted <= packed, f"The wheel lacks {sorted(wanted - packed)}"
    top = {name.split("/")[0] for name in packed if ".dist-info/" not in name}
    assert top == {"engine", "surveillance"}, f"The wheel installs {sorted(top)}"
    return wheel


def install(wheel):
    venv.create("env", symlinks=True)
    output(sys.executable, "-m", "pip", "--python=env", "install", "--quiet", "--no-deps", wheel)
    (site,) = Path("env").glob("lib/python*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return Path("env/bin/harbourwatch").resolve()


def use(program):
    os.environ["PATH"] = str(program.parent)  # a newcomer has only Python, and no servers
    Path("orders.csv").write_text(ORDERS)
    found = map(json.loads, output(program, "scan", "orders.csv", "--json").splitlines())
    assert [each["quantity"] for each in found if each["kind"] == "trade"] == [4]

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/"
    with subprocess.Popen(
        [program, "demo", f"--port={port}"], stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            assert any(url in line for line in demo.stdout), "The demo did not start"
            for page in PAGES:
                assert urllib.request.urlopen(url + page, timeout=60).read()
            subprocess.run([program, "ingest", "orders.csv"], check=True, timeout=120)
        finally:
            demo.terminate()
    assert demo.returncode == 0


if __name__ == "__main__":
    for name in ("PYTHONPATH", "DATABASE_URL", "REDIS_URL", "HARBOURWATCH_DATA"):
        os.environ.pop(name, None)
    os.environ["PIP_DISABLE_PIP_VERSION_CHECK"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        use(install(build()))
    print("The installed wheel scans, ingests and runs the demo.")
