"""A real HTTP server that keeps each request and answers as the test says."""

import gzip
import json
import ssl
import threading
from contextlib import contextmanager, suppress
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit


class Request(NamedTuple):
    path: str
    query: dict
    headers: Message
    body: bytes
    client_port: int

    def json(self):
        return json.loads(self.body)

    def lines(self):
        return gzip.decompress(self.body).decode().split("\n")


class Answer(NamedTuple):
    status: int = 204
    body: str = ""
    headers: tuple = ()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        url, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
        request = Request(url.path, dict(parse_qsl(url.query)), self.headers, body, self.client_address[1])
        answer = self.server.answer(request)
        self.server.requests.append(request)
        if answer.status < 300:
            self.server.accepted.append(request)
        with suppress(OSError):
            self.send_response(answer.status)
            for name, value in (*answer.headers, ("Content-Length", len(answer.body.encode()))):
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(answer.body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def http_server(answer=lambda request: Answer(), tls=None):
    """Yields a server with `url`, `requests` and `accepted`, whose `answer` can be replaced at any time."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(tls.cert, tls.key)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.answer, server.requests, server.accepted = answer, [], []
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
