"""The exchange with one meter, which has the bus to itself from its first frame to its last."""

import time
from collections.abc import AsyncGenerator

from gateway.field.driver import BadAnswer, NoAnswer
from gateway.field.link import Closed, Link
from gateway.field.mbus import frames
from gateway.field.mbus.frames import Telegram
from gateway.site.devices import Device

_MOST_TELEGRAMS = 20
# The standard gives a meter 330 bit times to begin its answer.
_ANSWER_BYTES = 30
# The longest frame at 300 baud; a converter does not say how slow its bus is.
_LONGEST_FRAME_SECONDS = 10.0
# At 2400 baud a meter begins its answer within 0.2 s.
_LINGER_SECONDS = 0.3


class Garbled(BadAnswer):
    """Noise, or several meters answering at once."""


class Meter:
    def __init__(self, link: Link, device: Device) -> None:
        self._link, self._device = link, device
        self._address = frames.SELECTED if device.secondary_address else device.unit_id
        self._acknowledges = False
        self._title = f"meter {device.secondary_address or f'at address {device.unit_id}'}"

    async def telegrams(self) -> AsyncGenerator[Telegram, None]:
        """From the first to the last. The caller holds the link's turn, and may stop early. Raises `PollError`."""
        try:
            first = await self._first()
        except Closed:
            first = await self._first()
        yield first
        seen = [first]
        while seen[-1].more_follows and len(seen) < _MOST_TELEGRAMS:
            telegram = await self._telegram(len(seen), seen[-1])
            if telegram.number != first.number:
                raise BadAnswer(f"two meters answer as {self._title}: {first.number} and {telegram.number}")
            # Many meters promise more after every telegram, and go round.
            if _layout(telegram) in map(_layout, seen):
                return
            seen.append(telegram)
            yield telegram

    async def _first(self) -> Telegram:
        try:
            await self.address()
        except NoAnswer:
            # Some meters send their data but never acknowledge a reset.
            if self._acknowledges or self._device.secondary_address:
                raise
            return await self._request(0, None)
        self._acknowledges = True
        return await self._telegram(0)

    async def address(self) -> None:
        secondary = self._device.secondary_address
        sent = await self._send(frames.select(secondary) if secondary else frames.reset_link(self._address))
        link, deadline = self._link, self._deadline(sent)
        while await link.more(deadline):
            if frames.ACKNOWLEDGEMENT in link.buffer.removeprefix(sent) and not sent.startswith(link.buffer):
                return
        if link.buffer.removeprefix(sent):
            raise self._garbled()
        raise self._silence()

    async def _telegram(self, index: int, previous: Telegram | None = None) -> Telegram:
        try:
            return await self._request(index, previous)
        except (NoAnswer, Garbled, Closed):
            return await self._request(index, previous)

    async def _request(self, index: int, previous: Telegram | None) -> Telegram:
        """A converter may deliver the `previous` telegram twice, so a copy of it counts only if nothing follows."""
        link, sent = self._link, await self._send(frames.request_data(self._address, index))
        deadline, stranger, copy = self._deadline(sent), None, None
        limit = deadline + min(_LONGEST_FRAME_SECONDS, 10 * self._device.timeout)
        while (copy is None or link.transport is not None) and await link.more(deadline):
            while found := frames.find_reply(bytes(link.buffer)):
                del link.buffer[: found[1]]
                telegram = frames.parse_telegram(found[0])
                if not self._is_ours(telegram):
                    stranger = telegram
                    continue
                link.answered()
                if telegram != previous:
                    return telegram
                copy = telegram
            deadline = min(limit, max(deadline, link.heard_at + self._device.timeout))
            if copy is not None and not link.buffer:
                deadline = link.heard_at + min(_LINGER_SECONDS, self._device.timeout)
        if copy is not None:
            return copy
        if stranger is not None:
            problem = f"meter {stranger.number} at address {stranger.address} answered for {self._title}"
            raise BadAnswer(f'{problem}; if that is the one, write secondary_address: "{stranger.number}"')
        raise self._garbled() if link.buffer.removeprefix(sent) else self._silence()

    def _is_ours(self, telegram: Telegram) -> bool:
        if wanted := self._device.secondary_address:
            return all(digit in ("F", found) for digit, found in zip(wanted, telegram.number, strict=False))
        return self._address == frames.ONLY_METER or telegram.address in (self._address, frames.SELECTED)

    async def _send(self, frame: bytes) -> bytes:
        link, device = self._link, self._device
        if link.transport is None:
            await link.open(device.timeout, time.monotonic())
        await link.rest(max(device.request_gap, 3 * link.byte_time), device.timeout)
        link.buffer.clear()
        link.send(frame)
        return frame

    def _deadline(self, sent: bytes) -> float:
        return time.monotonic() + (len(sent) + _ANSWER_BYTES) * self._link.byte_time + self._device.timeout

    def _garbled(self) -> Garbled:
        return Garbled(
            f"garbled reply from {self._title}: check the baud rate, and that no other meter has its address"
        )

    def _silence(self) -> NoAnswer:
        self._link.unanswered(self._device.timeout)
        return NoAnswer(f"no answer from {self._title} within {self._device.timeout:g} s")


def _layout(telegram: Telegram) -> list[bytes]:
    return [record.head for record in telegram.records]
