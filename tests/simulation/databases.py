"""Empty databases for runs outside pytest, on a PostgreSQL in a temporary home. Their transactions really commit."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connection

from taswiya.garbage import collect_less_often


def start():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    collect_less_often()
    django.setup()
    call_command("migrate", verbosity=0, skip_checks=True)


@contextmanager
def empty_database():
    """A copy of the migrated one. Gives a folder for the run's files."""
    from taswiya.seals import anchors

    template, name = connection.settings_dict["NAME"], f"simulation_{os.getpid()}"
    connection.cursor().execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    _use(name)
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)
    finally:
        anchors.set_aside()
        _use(template)
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def _use(name):
    connection.close()
    connection.settings_dict["NAME"] = name
