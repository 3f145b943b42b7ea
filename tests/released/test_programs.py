"""A program written against release 1.0.0 keeps working."""

import json
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.flow import Flow
from tests.released import surface


@pytest.fixture(scope="module")
def folder(release):
    return Path(release[-1]).parent


def example(folder, containing):
    manual = (folder / "docs/architecture.md").read_text()
    (source,) = [b for b in re.findall(r"```python\n(.*?)```", manual, re.S) if containing in b]
    names = {}
    exec(source, names)
    return names


def test_its_manuals_rule_still_runs(folder):
    flow = Flow(rules=[example(folder, "class SelfTrade")["SelfTrade"]])
    flow.trade("10:01", 23001, buyer="A", seller="A")
    assert [f.flag.summary for f in flow.found("self_trade")] == ["A traded with itself at 23,001."]


def test_its_manuals_program_still_runs(folder, capsys):
    example(folder, "Survey()")
    assert "a block of 5 HSIG7" in capsys.readouterr().out


def accepts(now, then):
    """The old arguments in their places, and a default for each new one."""
    if then is None or now is None:
        return then is None
    kept = all(a[0] == b[0] and a[1] <= b[1] for a, b in zip(now, then, strict=False))
    return kept and len(now) >= len(then) and not any(needed for _, needed in now[len(then) :])


def test_every_exposed_type_is_where_it_was_with_all_its_members(folder):
    printed = subprocess.run(
        [sys.executable, surface.__file__],
        env={"PYTHONPATH": str(folder)},
        capture_output=True,
        check=True,
    )
    released, broken = json.loads(printed.stdout), []
    assert {"engine.timetable:Phase", "engine.rulebook:Rulebook"} < released.keys()
    for name, then in released.items():
        try:
            thing = resolve_name(name)
        except (ImportError, AttributeError):
            broken.append(name)
            continue
        if not isinstance(then, dict):
            broken += [] if accepts(surface.arguments(thing), then) else [name]
            continue
        now = surface.members(thing)
        for member, arguments in then.items():
            if member not in now or not accepts(now[member], arguments):
                broken.append(f"{name}.{member}")
    assert broken == []
