"""Reads the same properties of many objects in as few requests as the device takes, and remembers how."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Any

from gateway.field.bacnet.remote import Failure, ObjectId, Remote
from gateway.field.driver import NoAnswer

# With two properties each, the request fits a 206-byte APDU and the reply fits MS/TP's 480.
_MOST_PROPERTIES = 32
_STRIKES = 2


@dataclass(slots=True)
class _Batch:
    objects: Sequence[ObjectId]
    one_by_one: bool = False
    strikes: int = 0


class Batches:
    def __init__(self, remote: Remote, objects: Sequence[ObjectId], names: tuple[int, ...]) -> None:
        self._remote, self._names = remote, names
        size = _MOST_PROPERTIES // max(2, len(names))
        self._batches = [_Batch(objects[start : start + size]) for start in range(0, len(objects), size)]
        self._ignored: _Batch | None = None

    async def read(self) -> AsyncIterator[tuple[ObjectId, dict[int, Any]]]:
        """Each object with its properties, each a value or a `Failure`. Raises `PollError`."""
        if self._ignored is not None:
            await self._blame(self._ignored)
        index = 0
        while index < len(self._batches):
            batch = self._batches[index]
            if batch.one_by_one:
                for each in batch.objects:
                    yield each, {name: await self._remote.read(each, name) for name in self._names}
                index += 1
                continue
            try:
                found = await self._remote.read_many(batch.objects, self._names)
            except NoAnswer:
                self._ignored = batch
                raise
            if isinstance(found, Failure):
                self._shrink(batch, found.reason)
                continue
            batch.strikes = 0
            for each in batch.objects:
                yield each, found[each]
            index += 1

    async def _blame(self, batch: _Batch) -> None:
        """Some devices drop a request that is too long or of a kind they lack, and still answer a plain one."""
        await self._remote.read(batch.objects[0], self._names[0])
        self._ignored = None
        batch.strikes += 1
        if batch.strikes >= _STRIKES:
            for each in self._batches:
                each.one_by_one |= len(each.objects) >= len(batch.objects)

    def _shrink(self, batch: _Batch, reason: str) -> None:
        if reason == "unrecognized-service":
            for each in self._batches:
                each.one_by_one = True
        elif len(batch.objects) == 1:
            batch.one_by_one = True
        else:
            index, middle = self._batches.index(batch), len(batch.objects) // 2
            self._batches[index : index + 1] = [_Batch(batch.objects[:middle]), _Batch(batch.objects[middle:])]
