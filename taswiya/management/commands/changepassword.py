import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.db import transaction

from brokers.users import find_user, password_event
from foundation import audit
from taswiya.management.base import MarketCommand


class Command(MarketCommand, changepassword.Command):
    help = "Type a new password for a user."
    requires_migrations_checks = False

    def handle(self, *args: str, **options: Any) -> str | None:
        self.open_market()
        user = find_user(options["username"] or getpass.getuser())
        with transaction.atomic():
            said = super().handle(*args, **options)
            audit.record(password_event(user), by=self.operator)
        return said
