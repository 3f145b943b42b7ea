"""The command line: `harbourwatch`, and `manage.py` in a checkout.

Imports wait until a command needs them, so that `scan` never loads Django.
"""

import argparse
import atexit
import gc
import math
import os
import signal
import sys
from pathlib import Path

from surveillance.errors import SetUpError
from surveillance.stack.errors import StackError
from surveillance.stack.program import CHECKOUT, program_name

MOST_TEST_WORKERS = 4
USAGE = """\
usage: {program} COMMAND [options]

Run it
  demo             everything, with a simulated market and three ready-made users
  serve            everything, for real orders and your own users
  createsuperuser  make the first admin for serve
  login_link       let an admin in once, when single sign-on is down
  api_token        issue, list or revoke tokens for the APIs

Work with data
  scan             run a file through the engine and the rules, and print the findings
  ingest           run files through the journal into the dashboard, or add them to a source
  follow           read a growing log into a source, and raise its alerts live
  load_market      save a market file or an account list as a version of the parameters
  maker_report     write the market makers' monthly report
  verify           rebuild from the journal and compare with what is stored
  archive          move old days of the journal to files, and back
  backup, restore  copy everything to one file, and back

Run one part, with DATABASE_URL and REDIS_URL
  web, engine, worker, beat

Develop
  test             run the test suite; options go to pytest
  help             list every command, Django's too

Add --help after a command to see its options."""


def main() -> int:
    if sys.platform == "win32":
        sys.exit("Harbourwatch runs on Linux. On Windows, use WSL.")
    os.environ["DJANGO_SETTINGS_MODULE"] = "surveillance.settings"
    collect_seldom()
    try:
        return run(*sys.argv[1:])
    except SetUpError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT


def collect_seldom() -> None:
    """Modules and live orders are not garbage, and walking them slows starts and delays alerts."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def run(command: str = "--help", *arguments: str) -> int:
    if command in ("-h", "--help"):
        print(USAGE.format(program=program_name()))
        return 0
    if command in ("--version", "version"):
        from surveillance.release import version

        print(f"Harbourwatch {version()}")
        return 0
    if command == "scan":
        from surveillance.scan.command import main as scan

        return scan(list(arguments))
    if command == "test":
        return _test(arguments)
    if command in ("demo", "serve"):
        return _whole_stack(command, arguments)
    from surveillance.stack.attach import run_command

    return run_command(command, arguments)


def _whole_stack(command: str, arguments: tuple[str, ...]) -> int:
    from surveillance.stack import serve
    from surveillance.stack.folder import named_folder
    from surveillance.stack.ports import port_number

    parser = argparse.ArgumentParser(prog=f"{program_name()} {command}")
    parser.add_argument("--port", type=port_number, default=8000, metavar="N", help="default 8000")
    parser.add_argument(
        "--data",
        type=Path,
        default=named_folder() or Path("data", command),
        metavar="DIR",
        help="where everything is stored (default %(default)s)",
    )
    engine = ["engine"]
    if command == "demo":
        parser.add_argument("--seed", type=int, metavar="N", help="chooses the simulated market")
        parser.add_argument(
            "--speed", type=_speed, default=1.0, metavar="X", help="2 is twice as fast (default 1)"
        )
    options = parser.parse_args(arguments)
    if command == "demo":
        seed = [] if options.seed is None else [f"--seed={options.seed}"]
        engine = ["simulate", f"--speed={options.speed}", *seed]
    serve.run(command, options.data, options.port, engine)
    return 0


def _speed(text: str) -> float:
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not 0 < speed < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return speed


def _test(arguments: tuple[str, ...]) -> int:
    if not CHECKOUT:
        raise StackError("The tests are not installed. Run `python3 manage.py test` in a checkout.")
    del os.environ["DJANGO_SETTINGS_MODULE"]  # the suite has settings of its own
    if not Path.cwd().is_relative_to(CHECKOUT):
        os.chdir(CHECKOUT)
    # One more than the cores, since many tests wait for a server.
    workers = f"--numprocesses={min((os.cpu_count() or 1) + 1, MOST_TEST_WORKERS)}"
    os.execv(sys.executable, [sys.executable, "-m", "pytest", workers, *arguments])
