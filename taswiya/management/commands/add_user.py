from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from brokers.access.administration import roles_for
from brokers.access.roles import OTHER_NAMES, Role, role_named
from brokers.members import find_member
from brokers.users import add_user, issue_token, new_password
from taswiya.management.base import MarketCommand, wrong_call


class Command(MarketCommand):
    help = "Add a member of staff or a member's user, and print a password for them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", choices=[*Role.values, *OTHER_NAMES], help="with --member, member by default")
        parser.add_argument("--member", metavar="CODE", help="the member whose portal this user sees")
        parser.add_argument("--email", default="", metavar="ADDRESS", help="where password links are mailed")
        parser.add_argument("--token", action="store_true", help="also print an API token, which lasts a year")

    def handle(self, *args: str, **options: Any) -> None:
        is_staff, role = options["member"] is None, role_named(options["role"] or Role.MEMBER)
        if role not in (roles := roles_for(is_staff=is_staff)):
            raise wrong_call(f"With{'out' if is_staff else ''} --member, --role is one of: {', '.join(roles)}.")
        self.open_market()
        member, password = None if is_staff else find_member(options["member"]), new_password()
        with transaction.atomic():
            user = add_user(
                name=options["name"],
                role=role,
                member=member,
                password=password,
                email=options["email"],
                by=self.operator,
            )
            token = issue_token(user, label="add_user", by=self.operator) if options["token"] else ""
        self.stdout.write(f"User: {user.username}\nPassword: {password}" + (f"\nToken: {token}" if token else ""))
