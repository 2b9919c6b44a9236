"""An S3 server on loopback, behind a proxy that records requests and can delay or spoil them."""

import contextlib
import http.client
import socket
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

LOOPBACK = "127.0.0.1"
KEYS = {"AWS_ACCESS_KEY_ID": "test-key-id", "AWS_SECRET_ACCESS_KEY": "test-secret"}
HOP_HEADERS = {"connection", "content-length", "date", "server", "transfer-encoding"}


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    bytes_sent: int = 0


class Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def relay(self):
        store = self.server.store
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, {k.lower(): v for k, v in self.headers.items()})
        store.requests.append(request)
        time.sleep(store.delay_seconds)
        fault = store.fault(request)
        if fault == "reset":
            self.close_connection = True
            return
        if isinstance(fault, tuple):
            status, answer = fault[0], fault[1].encode()
            headers = [("Content-Length", str(len(answer)))]
        else:
            status, headers, answer = store.ask(self.command, self.path, body, request.headers)
        self.send_response(status)
        for name, value in headers:
            if name.lower() not in HOP_HEADERS:
                self.send_header(name, value)
        is_head = self.command == "HEAD"
        length = dict(headers).get("Content-Length", 0) if is_head else len(answer)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        if fault == "cut":
            answer, self.close_connection = answer[: len(answer) // 2], True
        if not is_head:
            request.bytes_sent = len(answer)
            self.wfile.write(answer)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def log_message(self, *arguments):
        pass


class Proxy(ThreadingHTTPServer):
    request_queue_size = 256

    def handle_error(self, request, address):
        """A client that is killed or gives up is part of the tests."""


class Store:
    """`fault` may return a status and a body, "reset" or "cut", and None lets a request through."""

    def __init__(self, moto_port, proxy_port):
        self.moto_port = moto_port
        self.endpoint = f"http://{LOOPBACK}:{proxy_port}"
        self.requests, self.delay_seconds, self.fault = [], 0, lambda request: None

    def ask(self, method, path, body=b"", headers=None):
        """Send a request straight to moto, which does not check signatures."""
        signed = {
            "authorization": "AWS4-HMAC-SHA256 Credential=a/20260101/us-east-1/s3/aws4_request"
        }
        with contextlib.closing(http.client.HTTPConnection(LOOPBACK, self.moto_port)) as link:
            link.request(method, path, body, signed | {"content-type": "a/b"} | (headers or {}))
            answer = link.getresponse()
            return answer.status, answer.getheaders(), answer.read()

    def put(self, path, body=b""):
        assert self.ask("PUT", "/" + quote(path), body)[0] == 200

    def get(self, path):
        status, _, body = self.ask("GET", "/" + quote(path))
        return body if status == 200 else None


@contextlib.contextmanager
def running_store():
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    arguments = [sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", str(port)]
    moto = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    proxy = Proxy((LOOPBACK, 0), Relay)
    proxy.store = Store(port, proxy.server_address[1])
    threading.Thread(target=proxy.serve_forever, daemon=True).start()
    try:
        while moto.poll() is None:
            with contextlib.suppress(ConnectionError), socket.create_connection((LOOPBACK, port)):
                break
            time.sleep(0.1)
        yield proxy.store
    finally:
        moto.kill()
        moto.wait()
        proxy.shutdown()
