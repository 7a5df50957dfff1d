"""A member's server, on loopback."""

import datetime
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.got.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        server.was_called.set()
        if server.status == "drip":
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
                while not server.may_finish.wait(0.01):
                    self.wfile.write(b"a")
                self.wfile.write(b"\r\n\r\n")
        elif server.status != "hang up":
            self.send_response(server.status)
            self.send_header("Location", f"{server.url}/elsewhere")
            self.end_headers()

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.status, self.got, self.url = 204, [], f"http://127.0.0.1:{self.server_port}/hook"
        self.was_called, self.may_finish, self.tls = threading.Event(), threading.Event(), None
        threading.Thread(target=self.serve_forever, args=[0.01]).start()

    def get_request(self):
        line, peer = super().get_request()
        return (self.tls.wrap_socket(line, server_side=True) if self.tls else line), peer

    def stop(self):
        self.may_finish.set()
        self.shutdown()
        self.server_close()

    def use_tls(self, host, path):
        """With a certificate of its own making, which it writes to `path`."""
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
        name, a_day = x509.Name.from_rfc4514_string(f"CN={host}"), datetime.timedelta(days=1)
        certificate = (
            x509.CertificateBuilder(name, name, key.public_key(), 1, now - a_day, now + a_day)
            .add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), critical=False)
            .sign(key, hashes.SHA256())
        )
        pem = serialization.Encoding.PEM
        private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        path.write_bytes(certificate.public_bytes(pem) + private)
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.load_cert_chain(path)
