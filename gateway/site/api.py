"""Where the API listens, and who may use it."""

from gateway.site.quantities import Section


class ApiSettings(Section):
    listen: str = "127.0.0.1:8080"
