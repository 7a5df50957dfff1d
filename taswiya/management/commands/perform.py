from typing import Any

from django.core.management import CommandParser

from foundation.approvals import carry_out
from taswiya.catalogue import ACTIONS
from taswiya.management.base import MarketCommand, wrong_call


class Command(MarketCommand):
    help = "Carry out an action that would take two people in the console, such as a transfer or a correction."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=list(ACTIONS))
        parser.add_argument("pairs", nargs="*", metavar="NAME=VALUE", help="leave them out to see the action's names")

    def handle(self, *args: str, **options: Any) -> None:
        action = ACTIONS[options["action"]]
        pairs = (pair.partition("=") for pair in options["pairs"])
        # An empty value is a wrong call: `quantity=$UNSET` must not come to mean "all".
        arguments = {name: value for name, _, value in pairs if value.strip()}
        needed = {name for name, field in action.base_fields.items() if field.required}
        if not needed <= arguments.keys() <= action.base_fields.keys() or len(arguments) < len(options["pairs"]):
            names = (f"{name}=…" if name in needed else f"[{name}=…]" for name in action.base_fields)
            raise wrong_call(f"{action.name} takes: {' '.join(names)}")
        self.open_market()
        self.stdout.write(str(carry_out(action(arguments), by=self.operator)))
