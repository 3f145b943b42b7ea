"""Brings the catalogue up to date with the source, and compiles it."""

import os

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveillance.settings")
django.setup()

from tests.catalogue import catalogue, extract  # noqa: E402

catalogue.write(extract.phrases(), catalogue.read())
waiting = sum(not chinese for chinese in catalogue.read().values())
print(f"Messages with no translation in {catalogue.SOURCE.relative_to(extract.ROOT)}: {waiting}")
