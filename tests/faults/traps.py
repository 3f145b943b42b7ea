"""Holds a process in the middle of a transaction, so that it is killed exactly there."""

import contextlib

import psutil
import psycopg

from surveillance.stack import postgres
from surveillance.stack.folder import DataFolder
from tests.support.stacks import wait_for

# A sequence counts even in a transaction that is rolled back, so a trap springs only once.
SET_TRAP = """
CREATE OR REPLACE FUNCTION trap() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF nextval(TG_NAME::text) = 1 THEN
        PERFORM set_config('application_name', TG_NAME, true), pg_sleep(600);
    END IF;
    RETURN NULL;
END $$;
CREATE SEQUENCE {name};
CREATE TRIGGER {name} AFTER {change} FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION trap()
"""
HELD = "SELECT pid, application_name FROM pg_stat_activity WHERE application_name = ANY(%s)"


class Trap:
    def __init__(self, name, victim, change, condition="true"):
        self.name, self.victim = name, victim
        self.sql = SET_TRAP.format(name=name, change=change, condition=condition)

    def __str__(self):
        return f"{self.victim} {self.name.replace('_', ' ')}"


def spring(stack, traps, say):
    """Kill each trap's victim as it is caught, in whatever order that happens."""
    waiting = {trap.name: trap for trap in traps}
    while waiting:
        backend, name = wait_for(lambda: _ask(stack, HELD, [*waiting]), 300, [*waiting])[0]
        trap = waiting.pop(name)
        if trap.victim == "serve":
            stack.process.kill()
            stack.process.wait()
        else:
            victim = psutil.Process(stack.pid(trap.victim))
            for process in (*victim.children(recursive=True), victim):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        _ask(stack, "SELECT pg_terminate_backend(%s)", backend)
        say(f"Killed {trap}")


def _ask(stack, sql, value):
    """The stack names its servers only once it has migrated, so this finds PostgreSQL itself."""
    with contextlib.suppress(OSError, IndexError, ValueError, psycopg.OperationalError):
        (running,) = stack.data.glob("*/postmaster.pid")
        port = int(running.read_text().splitlines()[3])
        password = DataFolder(stack.data).secret("server_password")
        with psycopg.connect(postgres.url(port, password)) as database:
            return database.execute(sql, [value]).fetchall()
    return []
