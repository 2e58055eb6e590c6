"""Through the real Apprise, to a local SMTP server and a local HTTP server."""

import asyncio
import email
import email.policy
import logging
from types import SimpleNamespace

import pytest
from aiosmtpd.smtp import SMTP

from gateway.analysis.symptoms import AlarmKey
from tests.support.http_server import Answer
from tests.support.outputs import gateway


@pytest.fixture
async def smtp():
    async def take(server, session, envelope):
        if post.refusing:
            return "451 try again later"
        post.mail.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    post = SimpleNamespace(mail=[], refusing=False, handle_DATA=take)
    loop = asyncio.get_running_loop()
    async with await loop.create_server(lambda: SMTP(post, hostname="localhost"), "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        post.url = f"mailto://127.0.0.1:{port}?smtp=127.0.0.1&from=box@example.org&to=duty@example.org"
        yield post


def route(url):
    return {"routes": {"duty": {"apprise": url, "group_wait": "0 s"}}}


async def test_an_e_mail_that_is_refused_at_first_arrives_later_with_its_advice(tmp_path, smtp):
    smtp.refusing = True
    async with gateway(tmp_path, name="Węzeł <b>7</b>", notifications=route(smtp.url)) as rig:
        await rig.raise_alarm()
        assert "451" in await rig.failure()
        smtp.refusing = False
        await rig.drained()
    (mail,) = smtp.mail
    assert mail["Subject"] == "[Węzeł <b>7</b>] CRITICAL: cavitation at north heating.valve"
    assert mail["To"] == "duty@example.org"
    assert "What to do: Go and look." in mail.get_body(("plain",)).get_content().replace("\xa0", " ")


async def test_a_chat_service_is_not_followed_to_another_address_and_its_token_is_not_shown(tmp_path, receiver, caplog):
    caplog.set_level(logging.DEBUG)
    receiver.answer = lambda request: Answer(307, request.path, (("Location", "/moved"),))
    url = f"json://user:hushpassword@127.0.0.1:{receiver.server_port}/hushtoken"
    async with gateway(tmp_path, notifications=route(url)) as rig:
        await rig.raise_alarm()
        assert "307" in await rig.failure()
        assert "hush" not in f"{caplog.text} {rig.status()}"
    assert {request.path for request in receiver.requests} == {"/hushtoken"}
    assert receiver.requests[0].json()["type"] == "failure"


async def test_a_url_that_apprise_does_not_know_is_reported_without_showing_it(tmp_path):
    async with gateway(tmp_path, notifications=route("pigeon://hushloft/hushring")) as rig:
        await rig.raise_alarm()
        assert "Apprise does not accept this URL" in await rig.failure()
        assert "hush" not in str(rig.status())


async def test_an_sms_has_one_line_for_each_alarm_when_the_full_text_does_not_fit(tmp_path, receiver):
    receiver.answer = lambda request: Answer(200, '{"result": {"status": "ok"}}')
    url = f"smseagle://token@127.0.0.1:{receiver.server_port}/48600100200"
    async with gateway(tmp_path, start=False, notifications=route(url)) as rig:
        for n in range(12):
            await rig.raise_alarm(key=AlarmKey("north", f"valve{n}", "element", "hunting"))
        rig.start()
        await rig.drained()
    (request,) = receiver.requests
    assert request.json()["params"]["message"].splitlines() == [
        "[box] 12 alarms: 12 critical",
        *(f"CRITICAL: hunting at north valve{n}" for n in range(12)),
    ]
