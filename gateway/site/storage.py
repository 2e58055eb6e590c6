"""Where the store lives, and how much it keeps."""

from pathlib import Path

from pydantic import Field, field_validator

from gateway.site.quantities import Duration, Section, Size

_DAY = 86400.0
_SMALLEST_STORE = 1e6
_SIZE_PER_SUBSTATION = 1e9


class StorageSettings(Section):
    path: Path = Field(Path("kvwatch-data"), description="The store's folder, relative to the site file")
    every: Duration = Field(30.0, description="How often a sample is stored")
    max_age: Duration = Field(180 * _DAY, description="How much history is kept once every output has it")
    alarm_max_age: Duration = Field(1826 * _DAY, description="How long closed alarms and the journal are kept")
    max_size: Size | None = Field(None, description="The most the store may take; 1 GB per substation by default")

    @field_validator("every", "max_age", "alarm_max_age")
    @classmethod
    def _not_zero(cls, seconds: float) -> float:
        if seconds < 0.01:
            raise ValueError("must be at least 10 ms")
        return seconds

    @field_validator("max_size")
    @classmethod
    def _large_enough(cls, size: float | None) -> float | None:
        if size is not None and size < _SMALLEST_STORE:
            raise ValueError("must be at least 1 MB")
        return size

    def size_limit(self, substations: int) -> int:
        return int(self.max_size or _SIZE_PER_SUBSTATION * max(substations, 1))
