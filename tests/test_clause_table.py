import re
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_every_path_in_the_clause_table_exists():
    text = (ROOT / "docs" / "clauses.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"`((?:engine|surveillance|tests)/[^`]+)`", text))
    assert len(paths) > 50
    assert sorted(path for path in paths if not (ROOT / path).exists()) == []
