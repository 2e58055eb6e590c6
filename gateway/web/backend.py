"""What the API needs of the running gateway."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from gateway.alarms.model import AlarmEvent
from gateway.engine import Engine
from gateway.readings import DeviceState
from gateway.site.model import Site
from gateway.storage.records import Health
from gateway.storage.store import Store


class Backend(Protocol):
    """A reload may replace any attribute, so routes read them afresh on every request."""

    @property
    def site(self) -> Site: ...

    @property
    def engine(self) -> Engine: ...

    @property
    def devices(self) -> Mapping[str, DeviceState]: ...

    @property
    def store(self) -> Store: ...

    @property
    def reload_error(self) -> str | None:
        """Why the site file on disk was refused at the last reload."""

    def output_status(self) -> list[dict[str, Any]]: ...

    def health(self) -> list[Health]: ...

    def polling_is_alive(self) -> bool: ...

    async def commit(self, events: list[AlarmEvent]) -> None:
        """Returns when these changes, and all before them, are on disk; raises `StoreUnwritable` otherwise."""

    async def save_memory(self) -> None: ...

    def listen(self, callback: Callable[[AlarmEvent], None]) -> Callable[[], None]:
        """Calls back on every alarm change once it is on disk (or cannot be), and returns the way to stop."""
