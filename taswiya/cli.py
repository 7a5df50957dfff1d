"""The `taswiya` command."""

import os
import signal
import sys
from importlib.metadata import version

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import InterfaceError, OperationalError

from foundation.messages import Refusal
from taswiya.garbage import collect_less_often, keep_what_is_loaded
from taswiya.interruption import abandon, on_stop_signals
from taswiya.streams import prepare_streams

WRONG_CALL = 2


def main() -> None:
    if sys.getfilesystemencoding() == "ascii" and not sys.flags.ignore_environment:
        # In such a locale Arabic arguments and file names arrive as noise.
        os.execve(sys.executable, sys.orig_argv, {**os.environ, "PYTHONUTF8": "1"})
    os.environ["DJANGO_SETTINGS_MODULE"] = "taswiya.settings"
    collect_less_often()
    prepare_streams()
    on_stop_signals(abandon)
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        abandon()
    except (Refusal, ImproperlyConfigured) as error:
        sys.exit(str(error))
    except (OperationalError, InterfaceError) as error:
        sys.exit(f"PostgreSQL cannot be used: {' '.join(str(error).split())}")
    except OSError as error:
        sys.exit(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")


def _run(arguments: list[str]) -> int:
    django.setup()
    keep_what_is_loaded()
    commands = get_commands()
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print(_overview(commands), file=sys.stdout if arguments else sys.stderr)
        return 0 if arguments else WRONG_CALL
    if arguments[0] in ("--version", "version"):
        print(version("taswiya"))
        return 0
    name = arguments[1] if arguments[0] == "help" else arguments[0]
    if name not in commands and arguments != ["help", "--commands"]:
        print(f"There is no command “{name}”.\n\n{_overview(commands)}", file=sys.stderr)
        return WRONG_CALL
    if commands.get(name) != "taswiya":
        on_stop_signals(signal.default_int_handler)  # Django's shell and prompts handle Ctrl-C themselves.
    execute_from_command_line(["taswiya", *arguments])
    return 0


def _overview(commands: dict[str, str]) -> str:
    ours = sorted(name for name, app in commands.items() if app == "taswiya")
    lines = [f"  {name:<18}{load_command_class('taswiya', name).help}" for name in ours]
    return "\n".join(
        [
            "usage: taswiya COMMAND [options]",
            "",
            *lines,
            "",
            "“taswiya COMMAND --help” gives a command's options. TASWIYA_HOME names the data folder.",
            "Django's own commands, such as changepassword and shell, work too: “taswiya help --commands” lists them.",
        ]
    )
