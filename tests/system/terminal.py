"""An operator at a terminal: real processes, each with a home of its own."""

import fcntl
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]


def eventually(check, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return result


def each_of(processes, ask):
    """An answer for each process that is still there. Database backends come and go all the time."""
    answers = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            answers[process] = ask(process)
    return answers


def still_running(processes):
    states = each_of(processes, lambda process: process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return [process for process, is_running in states.items() if is_running]


class Server:
    def __init__(self, process, log):
        self.process, self.log = process, log

    def wait_until_ready(self):
        eventually(lambda: "Ctrl-C" in self.said or self.process.poll() is not None, seconds=240)
        assert self.process.poll() is None, self.said
        self.port = int(re.search(r"127\.0\.0\.1:(\d+)", self.said)[1])
        self.address = f"http://127.0.0.1:{self.port}"
        self.passwords = dict(re.findall(r"user: (\w+) +password: (\S+)", self.said))
        return self

    @property
    def said(self):
        return self.log.read_text()

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def names(self):
        return each_of(self.family(), psutil.Process.name)

    def get(self, path, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def stop(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
        return self.process.wait(120)


class Template:
    """A database with the schema and no market. The first worker that needs it makes it."""

    def __init__(self, folder):
        self.folder = folder

    def copy_into(self, home):
        self.folder.mkdir(exist_ok=True)
        maker, made = Operator(self.folder), self.folder / "made"
        with (self.folder / "lock").open("ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not made.exists():
                maker.run("migrate", "--skip-checks")
                assert not maker.postgres_is_running
                made.touch()
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        shutil.copytree(maker.home / "postgres", home / "postgres")


class Operator:
    """Its first `init` or `up` finds a copy of `template` in the home. Set that to None to start from nothing."""

    template = None

    def __init__(self, folder, program=(sys.executable, str(ROOT / "manage.py")), **launch):
        self.folder, self.program, self.launch = folder, list(program), launch
        self.home = folder / "a home"
        # With no bytecode kept, every command would compile the project afresh.
        dropped = ("DJANGO_SETTINGS_MODULE", "PYTHONDONTWRITEBYTECODE")
        self.environment = {name: value for name, value in os.environ.items() if name not in dropped}
        self.environment["TASWIYA_HOME"] = str(self.home)
        self.servers = []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for server in self.servers:
            server.stop()

    def start(self, *arguments, **streams):
        needs_database = arguments[:1] in (("init",), ("up",)) and "DATABASE_URL" not in self.environment
        if self.template and needs_database and not (self.home / "postgres").exists():
            self.template.copy_into(self.home)
        command = [*self.program, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, cwd=self.folder, text=True, **streams, **self.launch)

    def run(self, *arguments, status=0):
        process = self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        out, err = process.communicate(timeout=300)
        assert (process.returncode, "Traceback" in err) == (status, False), err
        return subprocess.CompletedProcess(arguments, status, out, err)

    def up(self, *arguments, port=0):
        log = self.folder / f"up-{len(self.servers)}.log"
        with log.open("w") as output:
            self.servers.append(Server(self.start("up", "--port", port, *arguments, stdout=output, stderr=output), log))
        return self.servers[-1].wait_until_ready()

    def file(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    @property
    def postgres_is_running(self):
        return (self.home / "postgres" / "postmaster.pid").exists()
