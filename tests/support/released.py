"""The released program, taken from the repository's history, to run beside today's."""

import io
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

VERSION, COMMIT = "1.0.0", "50659853"


class NoHistory(Exception):
    pass


@contextmanager
def released():
    """The command that runs it, in place of `MANAGE`: `Stack(..., program=that)`."""
    archive = subprocess.run(
        ["git", "archive", COMMIT], cwd=Path(__file__).parents[2], capture_output=True
    )
    if archive.returncode:
        raise NoHistory(
            f"Release {VERSION} is commit {COMMIT}, which needs a clone with its whole history: "
            + archive.stderr.decode(errors="replace")
        )
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        # With this one package missing, the release would install all of its dependencies again.
        # It holds only a font for Chinese names in a PDF.
        font = Path(folder, "paperang_p2_fonts_cjk-0.dist-info")
        font.mkdir()
        (font / "METADATA").write_text("Name: paperang-p2-fonts-cjk\nVersion: 0\n")
        yield [sys.executable, str(Path(folder, "manage.py"))]
