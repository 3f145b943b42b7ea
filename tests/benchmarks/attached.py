"""A real `serve` stack, with this process's Django on its servers."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import django
import psutil

from tests.support.stacks import Stack


@contextmanager
def attached_stack():
    with tempfile.TemporaryDirectory() as folder, Stack("serve", Path(folder)) as stack:
        os.environ.update(stack.settings, DJANGO_SETTINGS_MODULE="surveillance.settings")
        django.setup()
        yield stack


def megabytes(pid):
    return psutil.Process(pid).memory_info().rss / 1e6
