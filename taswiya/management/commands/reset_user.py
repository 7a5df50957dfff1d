from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from brokers.access.attempts import unlock
from brokers.access.passwords import replace_password
from brokers.access.second_factor import remove_second_factor
from brokers.users import find_user, new_password
from taswiya.management.base import MarketCommand, wrong_call


class Command(MarketCommand):
    help = "Give a user a new password, remove their second factor, or unlock them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--password", action="store_true", help="print a new one, and revoke their API tokens")
        parser.add_argument("--second-factor", action="store_true", help="remove it, with their recovery codes")
        parser.add_argument("--unlock", action="store_true", help="end a lockout")

    def handle(self, *args: str, **options: Any) -> None:
        if not (options["password"] or options["second_factor"] or options["unlock"]):
            raise wrong_call("Give --password, --second-factor or --unlock.")
        self.open_market()
        user, lines = find_user(options["name"]), []
        with transaction.atomic():
            if options["second_factor"]:
                remove_second_factor(user, by=self.operator)
                lines.append(f"Removed the second factor of {user}.")
            if options["unlock"]:
                unlock(user, by=self.operator)
                lines.append(f"Unlocked {user}.")
            if options["password"]:
                replace_password(user, password := new_password(), by=self.operator)
                lines.append(f"Password: {password}")
        self.stdout.write("\n".join(lines))
