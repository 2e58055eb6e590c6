"""M-Bus meters written from the specification alone, with a hook to misbehave."""

from tests.support.wires import on_either


def long_frame(body):
    return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16])


def telegram(records, address=1, number="12345678"):
    """`records` in hex; the maker is KAM."""
    header = bytes([0x08, address, 0x72]) + bytes.fromhex(number)[::-1] + bytes.fromhex("2d2c 08 04 00 00 0000")
    return long_frame(header + bytes.fromhex(records))


class Meter:
    def __init__(self, *telegrams, restarts=True):
        self.telegrams = list(telegrams)
        self.address, self.number = telegrams[0][5], telegrams[0][10:6:-1].hex()
        self.restarts, self.selected = restarts, False
        self._index, self._count_bit = -1, None

    def hear(self, control, address, data):
        if control & 0x4F == 0x43 and data[:1] == b"\x52":
            mask = data[4:0:-1].hex()
            self.selected = all(digit in ("f", own) for digit, own in zip(mask, self.number, strict=True))
            control = 0x40
        if not (self.selected if address == 253 else address in (self.address, 254)):
            return b""
        if control == 0x40:
            self._index, self._count_bit = -1 if self.restarts else self._index, None
            return b"\xe5"
        if control & 0x20 != self._count_bit:
            self._index, self._count_bit = (self._index + 1) % len(self.telegrams), control & 0x20
        return self.telegrams[self._index]


class Meters:
    """Replace `deliver(request, reply, send)` to misbehave. Replies sent at once collide as on the wire."""

    def __init__(self, *meters):
        self.meters = list(meters)
        self.asked = []

    def deliver(self, request, reply, send):
        send(reply)

    def handle(self, buffer, send):
        while len(buffer) >= 5 and len(buffer) >= (size := 5 if buffer[0] == 0x10 else buffer[1] + 6):
            request, buffer[:] = bytes(buffer[:size]), buffer[size:]
            body = request[1 if size == 5 else 4 : -2]
            assert request[-2:] == bytes([sum(body) % 256, 0x16])
            self.asked.append(request)
            replies = [reply for meter in self.meters if (reply := meter.hear(body[0], body[1], body[2:]))]
            if replies:
                mixed = bytearray(b"\xff" * max(map(len, replies)))
                for reply in replies:
                    mixed[: len(reply)] = bytes(a & b for a, b in zip(mixed, reply, strict=False))
                self.deliver(request, bytes(mixed), send)

    def on(self, wire, folder=None):
        """`wire` is tcp or serial; yields the URL."""
        return on_either(wire, self.handle, folder, "mbus", "mbus+tcp")
