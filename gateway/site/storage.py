"""Where the store lives, and how much it keeps."""

from pathlib import Path

from gateway.site.quantities import Duration, Section


class StorageSettings(Section):
    path: Path = Path("kvwatch-data")
    every: Duration = 30.0
