from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from brokers.members import find_member
from brokers.models import User
from brokers.users import add_user, issue_token, new_password
from taswiya.management.base import MarketCommand


class Command(MarketCommand):
    help = "Add a member of staff or a member's user, and print a password for them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        who = parser.add_mutually_exclusive_group(required=True)
        who.add_argument("--role", choices=[role for role in User.Role.values if role != User.Role.MEMBER])
        who.add_argument("--member", metavar="CODE", help="the member whose portal this user sees")
        parser.add_argument("--token", action="store_true", help="also print an API token")

    def handle(self, *args: str, **options: Any) -> None:
        self.open_market()
        member = None if options["member"] is None else find_member(options["member"])
        role, password = options["role"] or User.Role.MEMBER, new_password()
        with transaction.atomic():
            user = add_user(name=options["name"], role=role, member=member, password=password, by=self.operator)
            token = issue_token(user, label="add_user", by=self.operator) if options["token"] else ""
        self.stdout.write(f"User: {user.username}\nPassword: {password}" + (f"\nToken: {token}" if token else ""))
