"""A real SMTP server and an HTTP server on loopback, for cimgw to notify."""
import asyncio
import email
import email.policy
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP, AuthResult

from gateway_rig import wait_for

PASSWORD = "s3cret p:ss"


def server_context(rig, name):
    certificate, key = rig.certificate(name)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return certificate, context


class MailServer:
    """`tls` is "starttls", "implicit" or None. `refusals` maps an address to the reply that it draws."""

    def __init__(self, rig, tls="starttls", name="localhost"):
        self.mails, self.logins, self.refusals = [], [], {}
        self.hangs = False  # after it has read a mail
        certificate, context = server_context(rig, name)
        loop = asyncio.new_event_loop()

        def session():
            return SMTP(self, hostname="localhost", loop=loop, authenticator=self._log_in,
                        tls_context=context if tls == "starttls" else None, require_starttls=True,
                        auth_require_tls=tls == "starttls")

        server = loop.run_until_complete(
            loop.create_server(session, "127.0.0.1", 0, ssl=context if tls == "implicit" else None))
        threading.Thread(target=loop.run_forever, daemon=True).start()
        rig.cleanup.callback(loop.call_soon_threadsafe, loop.stop)
        rig.cleanup.callback(loop.call_soon_threadsafe, server.close)
        scheme, port = "smtps" if tls == "implicit" else "smtp", server.sockets[0].getsockname()[1]
        self.keys = {"smtp": f"{scheme}://localhost:{port}", "from": "site@example.org",
                     "to": ["duty@example.org"], "gather": "0"}
        if tls:
            self.keys.update(ca_file=certificate, user="site", password=PASSWORD)

    def _log_in(self, server, session, envelope, mechanism, login):
        self.logins.append((login.login.decode(), login.password.decode()))
        if self.logins[-1] == ("site", PASSWORD):
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=f"535 {login.password.decode()} is wrong")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        mail.recipients, mail.raw = envelope.rcpt_tos, envelope.content
        hangs = self.hangs
        self.mails.append(mail)
        if hangs:
            await asyncio.Event().wait()
        return "250 OK"

    def mail(self, index):
        return wait_for(lambda: self.mails[index:])[0]


class Webhook:
    """`posts` holds what it took, and `attempts` everything. It answers only while `awake` is set."""

    def __init__(self, rig, tls=False):
        self.posts, self.attempts, self.status, self.awake = [], [], 200, threading.Event()
        self.awake.set()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
                hook.headers = self.headers
                hook.attempts.append(body)
                if not hook.awake.is_set():
                    return hook.awake.wait()
                if status == 200:
                    hook.posts.append(body)
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.keys = {"webhook": f"http{'s' * tls}://localhost:{server.server_port}/t0ken", "gather": "0"}
        if tls:
            self.keys["ca_file"], context = server_context(rig, "localhost")
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        for end in (server.server_close, server.shutdown, self.awake.set):
            rig.cleanup.callback(end)

    def changes(self):
        return [(alarm["alarm"], alarm["change"]) for post in self.posts for alarm in post["alarms"]]

    def await_change(self, name, change="raised"):
        wait_for(lambda: (name, change) in self.changes())
