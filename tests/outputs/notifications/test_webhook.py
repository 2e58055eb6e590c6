import base64
import hmac
import logging

from gateway.outputs.notifications.webhook import signature
from tests.support.http_server import Answer, http_server
from tests.support.outputs import eventually, gateway


def webhook(url, **keys):
    return {"routes": {"desk": {"webhook": url, "group_wait": "0 s", **keys}}}


def test_the_signature_is_that_of_the_standards_own_example():
    secret, message_id = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(secret, message_id, "1614265330", b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


async def test_a_receiver_can_verify_a_message_and_know_a_repeat_by_its_id(tmp_path, certificates):
    with http_server(tls=certificates) as server:
        server.answer = lambda request: Answer(200 if server.requests else 500)
        keys = {"secret": "shared words", "token": "bearer-token", "tls": {"ca": str(certificates.ca)}}
        async with gateway(tmp_path, notifications=webhook(f"{server.url}/hook?key=1", **keys)) as rig:
            await rig.raise_alarm()
            await rig.drained()
    failed, request = server.requests
    signed = f"{request.headers['webhook-id']}.{request.headers['webhook-timestamp']}.".encode() + request.body
    expected = base64.b64encode(hmac.digest(b"shared words", signed, "sha256")).decode()
    assert request.headers["webhook-signature"] == f"v1,{expected}"
    assert failed.headers["webhook-id"] == request.headers["webhook-id"] == request.json()["id"]
    assert (request.path, request.query) == ("/hook", {"key": "1"})
    assert request.headers["Authorization"] == "Bearer bearer-token"


async def test_a_redirect_is_not_followed_and_no_part_of_the_url_is_shown(tmp_path, receiver, caplog):
    caplog.set_level(logging.DEBUG)
    receiver.answer = lambda request: Answer(307, f"{request.path} has moved", (("Location", "/moved"),))
    url = f"{receiver.url}/hooks/hush-path?key=hush-query".replace("//", "//user:hush-password@")
    async with gateway(tmp_path, notifications=webhook(url)) as rig:
        await rig.raise_alarm()
        assert "redirects are not followed" in await rig.failure()
        receiver.answer = lambda request: Answer(404, f"Cannot POST {request.path}")
        await eventually(lambda: "404" in rig.status()["error"])
        assert "hush" not in f"{caplog.text} {rig.status()} {rig.outputs.symptoms()[0].describe()}"
    assert {request.path for request in receiver.requests} == {"/hooks/hush-path"}
    assert receiver.requests[0].headers["Authorization"] == f"Basic {base64.b64encode(b'user:hush-password').decode()}"
