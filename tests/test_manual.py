"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from tests.flow import Flow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def example(containing):
    blocks = re.findall(r"```python\n(.*?)```", "".join(map(Path.read_text, PAGES)), re.S)
    (source,) = [block for block in blocks if containing in block]
    names = {}
    exec(source, names)
    return names


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_example_rule_flags_a_self_trade_and_no_other():
    flow = Flow(rules=[example("class SelfTrade")["SelfTrade"]])
    flow.trade("10:00", 23000, buyer="A", seller="B")
    flow.trade("10:01", 23001, buyer="A", seller="A")
    assert [f.flag.summary for f in flow.found("self_trade")] == ["A traded with itself at 23,001."]


def test_the_example_program_prints_its_alert(capsys):
    example("Survey()")
    assert "a block of 5 HSIG7" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
