"""The home: the one folder that holds a market's data, secret key and logs."""

import os
import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile

from platformdirs import user_data_path

from foundation.messages import Refusal

VARIABLE, KEY_VARIABLE = "TASWIYA_HOME", "TASWIYA_SECRET_KEY"
SECRET_KEY, PURPOSE = "secret-key", "purpose"
REAL = "real"
MOST_LOG_BYTES = 100 << 20


@dataclass(frozen=True)
class Home:
    path: Path

    def prepare(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        (self.path / "logs").mkdir(mode=0o700, exist_ok=True)
        if (self.path / "logs").stat().st_uid != os.geteuid():
            raise Refusal(
                "foreign_home", "{path} is another user's home. Run the command as that user.", path=self.path
            )

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"

    def trim_logs(self) -> None:
        """A long log replaces its `.1`. It is emptied in place, since its writer keeps it open."""
        for log in (self.path / "logs").glob("*.log"):
            with suppress(OSError):
                if log.stat().st_size > MOST_LOG_BYTES:
                    shutil.copyfile(log, log.with_suffix(".log.1"))
                    os.truncate(log, 0)

    def write_private(self, name: str, text: str, *, replace: bool = True) -> None:
        """Write a file whole or not at all, readable by its owner alone."""
        self.prepare()
        with NamedTemporaryFile("w", encoding="utf-8", dir=self.path, delete=False) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft = Path(file.name)
        try:
            (os.replace if replace else os.link)(draft, self.path / name)
        except FileExistsError:
            pass
        finally:
            draft.unlink(missing_ok=True)

    def read(self, name: str) -> str:
        file = self.path / name
        return file.read_text(encoding="utf-8", errors="replace").strip() if file.exists() else ""

    def secret_key(self) -> str:
        if not (self.path / SECRET_KEY).exists():
            self.write_private(SECRET_KEY, secrets.token_urlsafe(50), replace=False)
        return self.read(SECRET_KEY)

    @property
    def purpose(self) -> str:
        """What the home was made for: "real", "demo", "trial-…", or nothing yet."""
        return self.read(PURPOSE)

    def dedicate(self, purpose: str) -> None:
        self.write_private(PURPOSE, purpose)


def _homes() -> Path:
    return user_data_path("taswiya", appauthor=False)


def current_home() -> Home:
    named = os.environ.get(VARIABLE)
    return Home(Path(named).expanduser().absolute() if named else _homes() / "market")


def enter_home_for(purpose: str) -> Home:
    """Switch this process and its children to a home that holds nothing but the demo, or one trial."""
    home = current_home() if os.environ.get(VARIABLE) else Home(_homes() / purpose)
    if home.purpose not in ("", purpose):
        home = Home(home.path / purpose)
    os.environ[VARIABLE] = str(home.path)
    return home


def other_homes() -> list[Path]:
    """The demo's and the trials' usual homes, newest first, for someone who looked in the wrong one."""
    if os.environ.get(VARIABLE):
        return []
    return [file.parent for file in sorted(_homes().glob("*/purpose"), key=lambda file: -file.stat().st_mtime)]


def secret_key() -> str:
    return os.environ.get(KEY_VARIABLE, "").strip() or current_home().secret_key()
