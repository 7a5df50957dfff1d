"""Real engine processes on the tests' database, and FIX clients for them."""

import queue
import re
import socket
import sysconfig
from pathlib import Path

import quickfix
from django.db import connection

from taswiya.servers.processes import free_port
from tests.system.terminal import Operator, eventually

DICTIONARY = Path(sysconfig.get_path("data"), "share", "quickfix", "FIX44.xml")
PATIENCE = 60


class Engines:
    def __init__(self, folder):
        self.operator, self.port, self.started, self.clients = Operator(folder), free_port(0), [], []
        url = "postgresql://{user}@/{dbname}?host={host}&port={port}"
        self.operator.environment["DATABASE_URL"] = url.format(**connection.get_connection_params())

    def start(self, *options, until="FIX listens"):
        log = self.operator.folder / f"engine-{len(self.started)}.log"
        with log.open("w") as output:
            arguments = ("engine", "--rehearse", "--fix-port", self.port, *options)
            self.started.append(engine := self.operator.start(*arguments, stdout=output, stderr=output))
        engine.log = log
        self.wait_for(engine, until)
        return engine

    def wait_for(self, engine, words):
        eventually(lambda: words in engine.log.read_text() or engine.poll() is not None)
        assert engine.poll() is None, engine.log.read_text()

    def quickfix(self, name, password):
        self.clients.append(client := QuickFix(self.operator.folder, self.port, name, password))
        return client

    def plain(self, name, password, **options):
        self.clients.append(client := Plain(self.port, name, password, **options))
        return client

    def stop(self):
        for client in self.clients:
            client.stop()
        for engine in self.started:
            engine.kill()
            engine.wait()
            assert "Traceback" not in engine.log.read_text(), engine.log.read_text()


def fields_of(text):
    return {int(tag): value for tag, _, value in (part.partition("=") for part in text.split("\x01") if part)}


def order(name, side, quantity, price, account="house"):
    return {11: name, 1: account, 55: "X", 54: side, 38: quantity, 40: 2, 44: price, 60: "20250202-07:00:00"}


class QuickFix(quickfix.Application):
    """It checks every message against the FIX 4.4 dictionary. `complaints` has each Reject that it sent."""

    def __init__(self, folder, port, name, password):
        super().__init__()
        self.password, self.received, self.complaints, self.logons = password, queue.Queue(), [], 0
        settings = folder / f"{name}.cfg"
        settings.write_text(
            f"[DEFAULT]\nConnectionType=initiator\nReconnectInterval=1\nStartTime=00:00:00\nEndTime=00:00:00\n"
            f"NonStopSession=Y\nUseDataDictionary=Y\nDataDictionary={DICTIONARY}\nHeartBtInt=30\n"
            f"[SESSION]\nBeginString=FIX.4.4\nSenderCompID={name}\nTargetCompID=TASWIYA\n"
            f"SocketConnectHost=127.0.0.1\nSocketConnectPort={port}\n"
        )
        self.parts = quickfix.MemoryStoreFactory(), quickfix.SessionSettings(str(settings))
        self.initiator = quickfix.SocketInitiator(self, *self.parts)
        self.initiator.start()
        eventually(lambda: self.logons)

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        self.logons += 1

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        if (kind := message.getHeader().getField(35)) == "A":
            message.setField(554, self.password)
        elif kind == "3":
            self.complaints.append(message.toString())

    def fromAdmin(self, message, session):
        pass

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self.received.put(fields_of(message.toString()))

    def send(self, kind, fields):
        message = quickfix.Message()
        message.getHeader().setField(35, kind)
        for tag, value in fields.items():
            message.setField(tag, str(value))
        quickfix.Session.sendToTarget(message, self.session)

    def next(self, *tags):
        message = self.received.get(timeout=PATIENCE)
        return tuple(message.get(tag) for tag in tags)

    def stop(self):
        self.initiator.stop(True)
        # Its destructor frees the session's name for the next test.
        del self.initiator
        assert self.complaints == []


class Plain:
    """A client that can misbehave."""

    def __init__(self, port, name, password, number=1, tls=None):
        self.name, self.number, self.buffer = name, number, b""
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=PATIENCE)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")
        self.send("A", {98: 0, 108: 30, 554: password})

    def send(self, kind, fields):
        head = {35: kind, 49: self.name, 56: "TASWIYA", 34: self.number, 52: "20250202-07:00:00"}
        body = "".join(f"{tag}={value}\x01" for tag, value in (head | fields).items()).encode()
        message = b"8=FIX.4.4\x019=%d\x01%s" % (len(body), body)
        self.socket.sendall(message + b"10=%03d\x01" % (sum(message) % 256))
        self.number += 1

    def next(self, *tags):
        """None once the connection has closed."""
        while not (end := re.search(rb"\x0110=\d{3}\x01", self.buffer)):
            if not (more := self.socket.recv(65536)):
                return None
            self.buffer += more
        message, self.buffer = fields_of(self.buffer[: end.end()].decode()), self.buffer[end.end() :]
        return tuple(message.get(tag) for tag in tags)

    def stop(self):
        self.socket.close()
