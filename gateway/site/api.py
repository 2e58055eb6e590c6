"""Where the API listens, and who may use it."""

import ipaddress
import re
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from gateway.site.quantities import Section
from gateway.site.secrets import Secret

Role = Literal["viewer", "operator"]

SHORTEST_TOKEN = 16
_LISTEN = re.compile(r"(?:\[(?P<bracketed>[0-9A-Fa-f:.]+)\]|(?P<plain>[A-Za-z0-9.-]{1,253})):(?P<port>[0-9]{1,5})")
_HOST_NAME = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*", re.ASCII)


class Token(Section):
    """A person's or a program's access. Its key in `tokens` is the name that the journal shows."""

    token: Secret
    role: Role = "viewer"

    @field_validator("token")
    @classmethod
    def _hard_to_guess(cls, token: SecretStr) -> SecretStr:
        if not re.fullmatch(rf"[!-~]{{{SHORTEST_TOKEN},}}", token.get_secret_value()):
            raise ValueError(
                f"a token needs at least {SHORTEST_TOKEN} ASCII characters and no spaces; "
                "`openssl rand -hex 24` makes one"
            )
        return token


class Tls(Section):
    """PEM files. The certificate's may hold its chain."""

    certificate: Path
    key: Path
    key_password: Secret | None = None


class ApiSettings(Section):
    """The API and the operator page. Off loopback they need `tokens`, or `anonymous` to do without."""

    listen: str = Field("127.0.0.1:8080", description="address:port; port 0 takes any free one")
    tokens: dict[str, Token] = Field(default_factory=dict, description="By the name of who holds each")
    anonymous: Role | None = Field(None, description="What a caller with no token may do")
    hosts: list[str] = Field(default_factory=list, description="DNS names by which the gateway is reached")
    tls: Tls | None = None

    @property
    def host(self) -> str:
        return self.listen.rpartition(":")[0].strip("[]")

    @property
    def port(self) -> int:
        return int(self.listen.rpartition(":")[2])

    @field_validator("listen", mode="before")
    @classmethod
    def _address_and_port(cls, listen: object) -> object:
        match = _LISTEN.fullmatch(str(listen))
        if match is None or (match["plain"] and not _HOST_NAME.fullmatch(match["plain"])):
            raise ValueError("give an address and a port, such as 127.0.0.1:8080, 0.0.0.0:8080 or '[::1]:8080'")
        if int(match["port"]) > 65535:
            raise ValueError("a port is at most 65535")
        return listen

    @field_validator("hosts")
    @classmethod
    def _bare_names(cls, hosts: list[str]) -> list[str]:
        for host in hosts:
            if not _HOST_NAME.fullmatch(host):
                raise ValueError(f"{host!r} is no host name; give it bare, such as box7.example.net")
        return [host.lower() for host in hosts]

    @field_validator("tokens")
    @classmethod
    def _one_holder_each(cls, tokens: dict[str, Token]) -> dict[str, Token]:
        holders: dict[str, str] = {}
        for name, entry in tokens.items():
            first = holders.setdefault(entry.token.get_secret_value(), name)
            if first != name:
                raise ValueError(f"{first} and {name} have the same token, so the journal could not tell them apart")
        return tokens

    @model_validator(mode="after")
    def _guarded_off_loopback(self) -> Self:
        if not (self.tokens or self.anonymous or is_loopback(self.host)):
            raise ValueError(
                f"other machines can reach {self.listen}, so it needs `tokens`; "
                "to do without on a trusted network, set `anonymous: viewer` or `anonymous: operator`"
            )
        return self


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
