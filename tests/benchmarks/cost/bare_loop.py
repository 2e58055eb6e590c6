"""The yardstick: pymodbus making the gateway's requests once a second, and doing nothing with the replies."""

import asyncio
import json
import sys
import time
from pathlib import Path

from pymodbus.client import AsyncModbusTcpClient


async def poll(port, requests, start):
    client = AsyncModbusTcpClient("127.0.0.1", port=int(port))
    await client.connect()
    read = {"holding": client.read_holding_registers, "input": client.read_input_registers}
    while True:
        for unit, table, address, count in requests:
            reply = await read[table](address, count=count, device_id=unit)
            assert len(reply.registers) == count
        await asyncio.sleep(1 - (time.monotonic() - start) % 1)


async def main(requests_by_port):
    start = time.monotonic()
    await asyncio.gather(*(poll(port, requests, start) for port, requests in requests_by_port.items()))


if __name__ == "__main__":
    asyncio.run(main(json.loads(Path(sys.argv[1]).read_text())))
