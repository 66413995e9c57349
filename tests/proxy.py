"""A reverse proxy on loopback that serves a service at a path prefix, and cuts the prefix off."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

_OWN = {"connection", "content-length", "content-encoding", "transfer-encoding", "date", "server"}


@contextmanager
def proxy(target, prefix, **added):
    """Gives the address of the service through the proxy, which sends the ``added`` headers too."""
    client = httpx.Client(timeout=90, trust_env=False)

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(f"{prefix}/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with suppress(OSError, httpx.HTTPError):
                address = target + self.path.removeprefix(prefix)
                reply = client.request(
                    self.command, address, content=body, headers=dict(self.headers) | added
                )
                self.send_response(reply.status_code)
                for name, value in reply.headers.items():
                    if name not in _OWN:
                        self.send_header(name, value)
                self.send_header("Content-Length", str(len(reply.content)))
                self.end_headers()
                self.wfile.write(reply.content)
            return None

        do_GET = do_POST = do_DELETE = forward

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}{prefix}"
    finally:
        server.shutdown()
        server.server_close()
