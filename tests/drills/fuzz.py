"""Coverage-guided fuzzing of the parsers: `python -m tests.drills.fuzz SECONDS [TARGET...]`. It needs atheris.

An input that breaks a parser is saved in the folder that is printed, and the run goes on to the next parser.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import atheris
import django

PACKAGES = ["foundation", "settlement", "exchange", "trading", "depository", "brokers", "mt940"]


def fuzz(name, folder, seconds):
    from tests.hostile.targets import TARGETS, WORDS, encoded

    (corpus := folder / name).mkdir()
    for number, sample in enumerate(TARGETS[name].samples):
        (corpus / str(number)).write_bytes(sample)
    spelt = ("".join(f"\\x{byte:02x}" for byte in encoded(word)) for word in WORDS if 0 < len(word) < 50)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in spelt))
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=1024", "-max_len=16384", "-seed=1"]
    output = [f"-artifact_prefix={folder}/{name}-", "-print_final_stats=1"]
    atheris.Setup(["fuzz", str(corpus), f"-dict={folder}/words", *limits, *output], TARGETS[name].run)
    atheris.Fuzz()


def fuzz_each(names, seconds):
    from tests.hostile.targets import TARGETS

    folder, failed = Path(tempfile.mkdtemp(prefix="taswiya-fuzz-")), False
    print(folder)
    for name in names or TARGETS:
        command = [sys.executable, "-m", "tests.drills.fuzz", "--one", name, folder, seconds]
        with (log := folder / f"{name}.log").open("w") as output:
            status = subprocess.run(command, stdout=output, stderr=output, check=False).returncode
        runs = re.findall(r"number_of_executed_units: (\d+)", log.read_text(errors="replace")) or [0]
        print(f"{name:<20}{int(runs[-1]):>12,} inputs  {f'FAILED: see {log}' if status else 'sound'}", flush=True)
        failed |= bool(status)
    return failed


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "taswiya.settings"
    if sys.argv[1] == "--one":
        with atheris.instrument_imports(include=PACKAGES):
            django.setup()
            import tests.hostile.targets  # noqa: F401
        fuzz(sys.argv[2], Path(sys.argv[3]), sys.argv[4])
    django.setup()
    sys.exit(fuzz_each(sys.argv[2:], sys.argv[1]))
