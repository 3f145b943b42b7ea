"""The product's settings, cut off from whatever servers the developer's shell points at."""

import os

for name in list(os.environ):
    if name in ("DATABASE_URL", "REDIS_URL") or (
        name.startswith("HARBOURWATCH_") and name != "HARBOURWATCH_SAMPLES"
    ):
        del os.environ[name]

from surveillance.settings import *  # noqa: E402, F403

# For speed.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

DISK_WARNING_MB = DISK_RESERVE_MB = 0  # whatever the state of the machine that runs the tests
