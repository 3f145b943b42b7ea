import zipfile
from pathlib import Path

import psycopg
import pytest
from django.contrib.auth.models import User
from django.db import connection

from surveillance.audit import trail
from surveillance.stack import backups
from surveillance.stack.errors import StackError
from tests.support.servers import site_servers
from tests.support.stacks import manage


@pytest.fixture
def backup(transactional_db, tmp_path, settings):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.MEDIA_ROOT.mkdir()
    (settings.MEDIA_ROOT / "訂單.csv").write_text("time,action\n")
    user = User.objects.create_user("陳大文")
    trail.record(user, "Took a backup", user, reason="a tab\t, a line\n and \\.")
    backups.write(tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def contents(cursor):
    cursor.execute("SET TIME ZONE 'UTC'")
    cursor.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    tables = {}
    for (table,) in cursor.fetchall():
        cursor.execute(f"SELECT whole::text FROM {table} whole")
        tables[table] = sorted(cursor.fetchall())
    return tables


def test_a_backup_moves_every_row_and_file_to_a_sites_own_server(backup):
    with site_servers() as env:
        manage("restore", backup, env=env)
        with psycopg.connect(env["DATABASE_URL"]) as restored:
            assert contents(restored.cursor()) == contents(connection.cursor())
            with pytest.raises(psycopg.Error):
                restored.execute("DELETE FROM audit_refuse")
        assert Path(env["HARBOURWATCH_DATA"], "files", "訂單.csv").read_text() == "time,action\n"


def test_a_backup_restores_into_a_new_data_folder(backup, tmp_path):
    manage("restore", backup, "--data", tmp_path / "new")
    code = "print(User.objects.get().username)"
    assert "陳大文" in manage("shell", "-c", code, "--data", tmp_path / "new").stdout


def test_neither_a_backup_nor_a_database_is_ever_overwritten(backup):
    with pytest.raises(StackError, match="already exists"):
        backups.write(backup)
    with pytest.raises(StackError, match="already in use"):
        backups.restore(backup)


def test_a_damaged_backup_is_refused_before_anything_is_loaded(backup):
    whole = backup.read_bytes()
    inside = zipfile.ZipFile(backup).getinfo(backups.DATABASE).header_offset + 500
    for damaged in (whole[:-100], whole[:inside] + bytes(8) + whole[inside + 8 :], b""):
        backup.write_bytes(damaged)
        with pytest.raises(StackError, match="damaged"):
            backups.restore(backup)
