"""The embedded Valkey server: loopback only, with a password, and nothing kept on disk."""

from pathlib import Path

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from surveillance.stack.builds import valkey_program
from surveillance.stack.child import Child
from surveillance.stack.errors import StackError
from surveillance.stack.ports import LOOPBACK


def url(port: int, password: str) -> str:
    return f"redis://:{password}@{LOOPBACK}:{port}/0"


def server(root: Path, port: int, password: str) -> Child:
    # In a file, because a command line can be read by every user of the machine.
    config = root / "run" / "valkey.conf"
    try:
        config.touch(mode=0o600)
        config.write_text(f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\n')
    except OSError as error:
        raise StackError(f"Cannot write {config}: {error.strerror}.") from None
    return Child(
        "valkey",
        [valkey_program(), config],
        run_dir=root / "run",
        env={"LC_ALL": "C"},
        cwd=root / "run",
        log=root / "logs" / "valkey.log",
        is_ready=lambda: answers(url(port, password)),
    )


def answers(address: str) -> bool:
    try:
        with redis.Redis.from_url(address, socket_timeout=2, retry=Retry(NoBackoff(), 0)) as client:
            return bool(client.ping())
    except redis.RedisError:
        return False
