"""An OAuth token server on loopback. Its tokens are unsigned, which the test broker accepts."""

import base64
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, unquote_plus

CLIENT_ID, SECRET = "platformd", "lever frame+5:%"


def _part(data):
    return base64.urlsafe_b64encode(json.dumps(data).encode()).decode().rstrip("=")


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        if self.server.is_down:
            status, body = 503, {}
        elif [*map(unquote_plus, login.split(":"))] != [CLIENT_ID, SECRET]:
            status, body = 401, {"error": "invalid_client"}
        elif form["grant_type"] != ["client_credentials"]:
            status, body = 400, {"error": "unsupported_grant_type"}
        else:
            life_s, now = self.server.life_s, time.time()
            claims = {"sub": CLIENT_ID, "iat": now - 1, "exp": now + life_s, "scope": form["scope"]}
            self.server.issued.append(f"{_part({'alg': 'none'})}.{_part(claims)}.")
            status, body = 200, {"access_token": self.server.issued[-1], "expires_in": life_s}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def token_server(life_s):
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.life_s, server.issued, server.is_down = life_s, [], False
        server.url = f"http://127.0.0.1:{server.server_port}/token"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
