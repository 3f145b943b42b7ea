"""A backup is one zip file: a manifest, the database as SQL, and the uploaded files."""

import contextlib
import json
import os
import shutil
import subprocess
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from django.conf import settings
from django.db import connection
from django.utils import timezone
from psycopg import pq
from psycopg.conninfo import make_conninfo

from surveillance.stack.builds import postgres_folder
from surveillance.stack.errors import StackError
from surveillance.stack.folder import DataFolder

FORMAT = 1
MANIFEST, DATABASE, FILES = "manifest.json", "database.sql", "files"
HEADER_BYTES = 4096
NEEDS_POSTGRES_17 = b"SET transaction_timeout = 0;\n"  # the default anyway


def write(target: Path) -> None:
    """Safe while everything runs: the database is read as it stood at one instant."""
    if target.exists():
        raise StackError(f"{target} already exists. A backup is never overwritten.")
    if not connection.introspection.table_names():
        raise StackError("The database is empty, so there is nothing to back up.")
    manifest = {"format": FORMAT, "demo": settings.DEMO, "made": timezone.now().isoformat()}
    try:
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}.") as draft:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                archive.writestr(MANIFEST, json.dumps(manifest))
                with (
                    archive.open(DATABASE, "w", force_zip64=True) as member,
                    _client("pg_dump", "--no-owner", "--no-privileges") as dump,
                ):
                    shutil.copyfileobj(dump, member)
                _add_files(archive)
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, target)
    except OSError as error:
        raise StackError(f"Cannot write {target}: {error.strerror}.") from None


def restore(source: Path) -> str:
    """Load a backup into an empty database, whole or not at all. Returns when it was made."""
    with _opened(source) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        if manifest.get("format") != FORMAT:
            raise StackError(f"{source} was written by a later version of Harbourwatch.")
        if connection.introspection.table_names():
            raise StackError(
                "This database is already in use, and a restore never overwrites. "
                "Restore into a new --data folder or an empty database."
            )
        folder = DataFolder(settings.DATA_DIR)
        if folder.exists:
            folder.claim("demo" if manifest["demo"] else "serve")
        uploads = [name for name in archive.namelist() if name.startswith(f"{FILES}/")]
        archive.extractall(settings.DATA_DIR, uploads)
        with (
            archive.open(DATABASE) as sql,
            _client("psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1") as psql,
        ):
            # Our own COMMIT, since psql's would also commit input that was cut short.
            psql.write(b"BEGIN;\n" + sql.read(HEADER_BYTES).replace(NEEDS_POSTGRES_17, b""))
            shutil.copyfileobj(sql, psql)
            psql.write(b"COMMIT;\nANALYZE;\n")
    return str(manifest["made"])


def _add_files(archive: zipfile.ZipFile) -> None:
    root = Path(settings.MEDIA_ROOT)
    for path in sorted(root.rglob("*")):
        with contextlib.suppress(FileNotFoundError):  # an import may have just finished with it
            archive.write(path, Path(FILES, path.relative_to(root)))


def _opened(source: Path) -> zipfile.ZipFile:
    damaged = StackError(f"{source} is not a Harbourwatch backup, or is damaged.")
    try:
        archive = zipfile.ZipFile(source)
        if archive.testzip() or not {MANIFEST, DATABASE} <= set(archive.namelist()):
            raise damaged
    except OSError as error:
        raise StackError(f"Cannot read {source}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise damaged from None
    return archive


@contextlib.contextmanager
def _client(program: str, *options: str) -> Iterator[IO[bytes]]:
    """Run a PostgreSQL client on our database; yields psql's input, or pg_dump's output."""
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    address = {k: v for k, v in connection.get_connection_params().items() if k in known}
    # The password stays off the command line, where every user could read it.
    env = {**os.environ, "PGPASSWORD": address.pop("password", os.environ.get("PGPASSWORD", ""))}
    feeding = program == "psql"
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            [postgres_folder() / program, *options, f"--dbname={make_conninfo(**address)}"],
            env=env,
            stdin=subprocess.PIPE if feeding else subprocess.DEVNULL,
            stdout=subprocess.DEVNULL if feeding else subprocess.PIPE,
            stderr=errors,
        )
        with contextlib.suppress(BrokenPipeError), process:
            yield cast(IO[bytes], process.stdin or process.stdout)
        if process.wait():
            errors.seek(0)
            raise StackError(f"{program} failed: {errors.read().decode(errors='replace').strip()}")
