"""The `taswiya` command."""

import io
import os
import signal
import sys
from types import FrameType

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import InterfaceError, OperationalError

from foundation.messages import Refusal

REFUSED, WRONG_CALL, INTERRUPTED = 1, 2, 130


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "taswiya.settings"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
    # Each of these must unwind like Ctrl-C, so that the embedded servers are stopped. A shell starts a background job
    # with SIGINT ignored, hence that one too. A hang-up that nohup ignores stays ignored.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        print("Interrupted. Whatever had not finished was not stored.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (Refusal, ImproperlyConfigured) as error:
        sys.exit(str(error))
    except (OperationalError, InterfaceError) as error:
        sys.exit(f"PostgreSQL cannot be used: {' '.join(str(error).split())}")
    except OSError as error:
        sys.exit(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def _run(arguments: list[str]) -> int:
    import django

    django.setup()
    commands = get_commands()
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print(_overview(commands), file=sys.stdout if arguments else sys.stderr)
        return 0 if arguments else WRONG_CALL
    if arguments[0] in ("--version", "version"):
        from importlib.metadata import version

        print(version("taswiya"))
        return 0
    if arguments[0] not in (*commands, "help"):
        print(f"There is no command “{arguments[0]}”.\n\n{_overview(commands)}", file=sys.stderr)
        return WRONG_CALL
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
