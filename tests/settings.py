"""The product's settings, on a PostgreSQL in a temporary home."""

import atexit
import os
import shutil
import tempfile

for name in (
    "DATABASE_URL",
    "REDIS_URL",
    "TASWIYA_OUTBOX",
    "TASWIYA_SMTP_URL",
    "TASWIYA_MAIL_FROM",
    "TASWIYA_PUBLIC_URL",
    "TASWIYA_SECRET_KEY",
    "TASWIYA_TICK_SECONDS",
    "TASWIYA_IDLE_MINUTES",
    "TASWIYA_WEBHOOK_NETWORKS",
    "TASWIYA_FIX_CERTIFICATE",
    "TASWIYA_FIX_KEY",
    "TASWIYA_BACKUPS_KEPT",
    "TASWIYA_METRICS_TOKEN",
    "TASWIYA_OVERDUE_MINUTES",
    "TASWIYA_LOG_LEVEL",
    "TASWIYA_LOG_FORMAT",
):
    os.environ.pop(name, None)
os.environ["TASWIYA_BACKUPS"] = "off"
os.environ["TASWIYA_HOME"] = tempfile.mkdtemp(prefix="taswiya-tests-")
# Registered first, so that it runs after the server has been stopped.
atexit.register(shutil.rmtree, os.environ["TASWIYA_HOME"], ignore_errors=True)

from taswiya.servers import postgres  # noqa: E402
from taswiya.settings import *  # noqa: E402, F403

# Only for servers that this process starts. Those of the system tests' commands, which are crashed, stay durable.
postgres.SETTINGS.update(fsync="off", full_page_writes="off")

# The lazy one reads its file several times in each request.
SECRET_KEY = str(SECRET_KEY)  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
