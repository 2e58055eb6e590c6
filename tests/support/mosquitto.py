"""A real MQTT broker."""

import getpass
import socket
import subprocess
import threading
import uuid
from contextlib import contextmanager
from typing import NamedTuple

import paho.mqtt.client as paho

from tests.support.servers import Server


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


class Mosquitto(Server):
    """`login` is a (user, password) that it demands; `tls` takes `Certificates`, and then demands one of clients.

    Unless `persistent`, a restart forgets retained messages and sessions.
    """

    program = "mosquitto"

    def __init__(self, folder, *, login=None, tls=None, persistent=False):
        super().__init__(folder)
        self.login, self.tls, self.persistent = login, tls, persistent
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{self.port}"

    def arguments(self):
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1", "max_queued_messages 0"]
        lines += ["set_tcp_nodelay true", f"allow_anonymous {'false' if self.login else 'true'}"]
        if self.login:
            subprocess.run(["mosquitto_passwd", "-b", "-c", self.folder / "passwords", *self.login], check=True)
            lines.append(f"password_file {self.folder}/passwords")
        if self.tls:
            lines += [f"cafile {self.tls.ca}", f"certfile {self.tls.cert}", f"keyfile {self.tls.key}"]
            lines.append("require_certificate true")
        if self.persistent:
            lines += ["persistence true", f"persistence_location {self.folder}/"]
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join(lines) + "\n")
        return ["-c", str(config)]

    @contextmanager
    def listen(self, topic="#", session=None):
        """Yields a list that fills with `Message`s, the retained ones already in it. It reconnects by itself.

        With a `session` name, a persistent broker keeps what arrives while the listener is away.
        """
        messages, caught_up, marker = [], threading.Event(), f"$marker/{uuid.uuid4()}"

        def on_connect(client, *_):
            client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe([(topic, 1), (marker, 1)])
            client.publish(marker, qos=1)

        def on_message(client, userdata, message):
            if message.topic == marker:
                caught_up.set()
            else:
                messages.append(Message(message.topic, message.payload, message.retain))

        client = paho.Client(paho.CallbackAPIVersion.VERSION2, session or "", clean_session=session is None)
        client.on_connect, client.on_message = on_connect, on_message
        client.reconnect_delay_set(0.05, 0.2)
        if self.login:
            client.username_pw_set(*self.login)
        if self.tls:
            client.tls_set(*map(str, self.tls))
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            assert caught_up.wait(60), "the broker did not answer"
            yield messages
        finally:
            client.disconnect()
            client.loop_stop()

    def retained(self, topic="#"):
        """Payloads by topic, as a subscriber who comes now would get them."""
        with self.listen(topic) as messages:
            return {message.topic: message.payload for message in list(messages) if message.retain}
