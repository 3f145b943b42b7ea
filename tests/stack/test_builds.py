"""The choice of server programs. The stand-ins here only answer --version."""

import subprocess

import pytest

from surveillance.stack import builds


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(builds, "DEBIAN_POSTGRES", tmp_path / "debian")

    def install(says, *names, into="."):
        folder = tmp_path / into
        folder.mkdir(exist_ok=True)
        for name in names:
            (folder / name).write_text(f"#!/bin/sh\necho '{says}'\n")
            (folder / name).chmod(0o755)
        return folder

    return install


def postgres(version):
    return f"postgres (PostgreSQL) {version}", *builds.POSTGRES_PROGRAMS


def test_a_machine_with_no_servers_gets_the_packaged_ones(install):
    assert b" 18." in subprocess.check_output([builds.postgres_folder() / "postgres", "--version"])
    assert b"Valkey" in subprocess.check_output([builds.valkey_program(), "--version"])


@pytest.mark.parametrize(("version", "taken"), [("17.9", False), ("18.0", True), ("19.1", False)])
def test_postgres_is_taken_only_if_it_can_open_a_data_folder(install, version, taken):
    folder = install(*postgres(version))
    assert (builds.postgres_folder() == folder) is taken


def test_debians_postgres_is_found_off_the_path_and_behind_another_version(install):
    install(*postgres("15.4"))
    debian = install(*postgres("18.1 (Debian 18.1-1)"), into="debian")
    assert builds.postgres_folder() == debian


def test_postgres_without_its_backup_programs_is_passed_over(install):
    folder = install("postgres (PostgreSQL) 18.1", "postgres", "initdb")
    assert builds.postgres_folder() != folder


def test_postgres_in_a_private_folder_is_not_given_to_another_user(install):
    folder = install(*postgres("18.1"))
    folder.chmod(0o700)
    assert builds.postgres_folder() == folder
    assert builds.postgres_folder(for_any_user=True) != folder


@pytest.mark.parametrize(
    ("says", "taken"),
    [("Redis server v=6.2.14", False), ("Redis server v=7.0.0", True), ("", False)],
)
def test_redis_is_taken_from_version_7(install, says, taken):
    folder = install(says, "redis-server")
    assert (builds.valkey_program() == folder / "redis-server") is taken


def test_valkey_comes_before_redis_and_keeps_the_name_of_its_link(install):
    install("Redis server v=7.0.15", "redis-server")
    folder = install("Valkey server v=8.1.1", "valkey-check-rdb")
    (folder / "valkey-server").symlink_to("valkey-check-rdb")
    assert builds.valkey_program() == folder / "valkey-server"
