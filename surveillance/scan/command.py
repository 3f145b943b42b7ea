"""`scan`'s arguments and output. A refused file prints nothing but the reason."""

import argparse
import csv
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from engine.clock import DAY, at, to_date
from engine.market_file import shipped_rulebook
from engine.rulebook.revisions import RulebookError
from surveillance.readers import maximums, options
from surveillance.readers.markets import laid_over, named_market
from surveillance.readers.row_count import FileFault, RowCount, RowFault, Skip
from surveillance.readers.source import Source
from surveillance.readers.times import Times
from surveillance.rules.survey import RuleFailed
from surveillance.scan import prose
from surveillance.scan.run import Scan

_FORMULA = ("=", "+", "-", "@")


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="harbourwatch scan",
        description="Run a file through the engine and every rule, and print the findings.",
    )
    options.add_arguments(parser)
    parser.add_argument(
        "--until",
        metavar="TIME",
        help="stop the clock after this time; a time of day alone is on the first row's date",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--skipped", type=Path, metavar="CSV", help="list the skipped rows here")
    arguments = parser.parse_args(argv)
    try:
        # A name that the terminal cannot show must not cost the whole report.
        encoding = sys.stdout.encoding
        with tempfile.TemporaryFile("w+", encoding=encoding, errors="backslashreplace") as output:
            _scan(arguments, output)
            output.seek(0)
            shutil.copyfileobj(output, sys.stdout)
            sys.stdout.flush()
    except FileFault as fault:
        return _fail(options.refusal(arguments.file, fault))
    except RowFault as fault:
        return _fail(f'--until "{arguments.until}": {fault.reason}')
    except (RulebookError, RuleFailed) as error:
        return _fail(str(error))
    except BrokenPipeError:  # As with `| head`. Python would complain again as it ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename or 'The output'}: {error.strerror}")
    return 0


def _scan(arguments: argparse.Namespace, output: IO[str]) -> None:
    rulebook = laid_over(shipped_rulebook(), map(named_market, arguments.market))
    with ExitStack() as stack:
        stream = stack.enter_context(options.opened(arguments.file))
        source = Source(stream, rulebook, arguments.encoding)
        row_count = RowCount(arguments.skip_bad_rows, _skip_writer(arguments, stack))
        until = _until(arguments.until, source) if arguments.until else None
        if source.matched:
            source.check(row_count)
        lines = Scan(source, row_count, until).lines()
        for text in map(json.dumps, lines) if arguments.json else prose.report(lines):
            output.write(f"{text}\n")
    for note in (
        *row_count.remarks,
        *(f"Skipped {row_count.describe(s)}" for s in row_count.first_faults),
    ):
        print(f"{arguments.file}: {note}", file=sys.stderr)
    if row_count.faults > len(row_count.first_faults):
        print(
            f"Skipped {row_count.faults:,} bad rows in all; --skipped lists them.", file=sys.stderr
        )


def _until(text: str, source: Source) -> int:
    times, first = Times(RowCount()), source.peek_first_time()
    if re.match(r"\s*\d\d?:", text):
        until = times.read(f"{to_date(first) if first else '2000-01-01'} {text}")
    elif ":" in text or len(text) > len("30 September 2017"):
        until = times.read(text)
    else:
        until = at(times.day("value", text)) + DAY - 1
    if first and until - first > maximums.GAP:
        raise RowFault(text, "That is years after the file's first row")
    return until


def _skip_writer(arguments: argparse.Namespace, stack: ExitStack) -> Callable[[Skip], None] | None:
    path: Path | None = arguments.skipped
    if path is None:
        return None
    inputs = [Path(name) for name in (arguments.file, *arguments.market)]
    if path.exists() and any(one.exists() and path.samefile(one) for one in inputs):
        raise FileFault(f"--skipped would overwrite {path}")
    writer = csv.writer(stack.enter_context(path.open("w", encoding="utf-8-sig", newline="")))
    writer.writerow(("Line", "Value", "Reason"))

    def write(skip: Skip) -> None:
        writer.writerow(
            (skip.line, "'" * skip.value.startswith(_FORMULA) + skip.value, skip.reason)
        )

    return write


def _fail(message: str) -> int:
    print(message, file=sys.stderr)
    return 1
