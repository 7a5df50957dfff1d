"""Each seal's digest, noted outside the database, so that cutting the chain short does not go unseen."""

import logging
import os
import re
import time

from taswiya.home import current_home
from taswiya.seals.models import Seal

FILE = "seals.txt"
_LINE = re.compile(r"^(\d+) \S+ ([0-9a-f]{64})$", re.MULTILINE)

log = logging.getLogger(__name__)


def note(seal: Seal) -> None:
    facts = {"seal": seal.number, "date": seal.business_date, "digest": seal.digest}
    log.info("Sealed the books", extra={"facts": facts})
    try:
        (home := current_home()).prepare()
        with (home.path / FILE).open("a", encoding="ascii") as file:
            file.write(f"{seal.number} {seal.business_date} {seal.digest}\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        log.warning("Seal %s is not noted in the home: %s", seal.number, error)


def noted() -> list[tuple[int, str]]:
    return [(int(number), digest) for number, digest in _LINE.findall(current_home().read(FILE))]


def set_aside() -> None:
    """They are of a market that this home held before."""
    if (file := current_home().path / FILE).exists():
        file.rename(file.with_stem(f"seals-{time.time_ns()}"))
