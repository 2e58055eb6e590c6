"""Where series and alarms are sent."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, field_validator, model_validator

from gateway.site.alarm_rules import AlarmSettings, Severity
from gateway.site.mistakes import Mistake, quoted, suggestion
from gateway.site.quantities import Duration, Section
from gateway.site.secrets import Secret, remember

ALERT_LABELS = ("alertname", "gateway", "substation", "subject", "subject_type", "severity", "missed")
_PORTS = {"http": 80, "https": 443, "mqtt": 1883, "mqtts": 8883}
_TLS_SCHEMES = ("https", "mqtts")


class Address(NamedTuple):
    """A URL taken apart. Only `origin` may be shown: a path or a query can hold a token."""

    scheme: str
    host: str
    port: int
    path: str
    query: str
    username: str | None
    password: str | None

    @classmethod
    def of(cls, url: str) -> Self:
        parts = urlsplit(url)
        username, password = (unquote(part) if part else None for part in (parts.username, parts.password))
        port = _PORTS[parts.scheme] if parts.port is None else parts.port
        return cls(parts.scheme, parts.hostname or "", port, parts.path, parts.query, username, password)

    @property
    def origin(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def uses_tls(self) -> bool:
        return self.scheme in _TLS_SCHEMES


def _url(*schemes: str, query: bool = False) -> AfterValidator:
    def check(given: str | SecretStr) -> str | SecretStr:
        url = given.get_secret_value() if isinstance(given, SecretStr) else given
        if url.partition("://")[0].lower() not in schemes:
            raise ValueError(f"must start with {' or '.join(f'{scheme}://' for scheme in schemes)}")
        try:
            address = Address.of(url)
        except ValueError:
            address = None
        if address is None or not address.host or not address.port or re.search(r"[\s#]", url):
            raise ValueError(f"must read {schemes[0]}://HOST:PORT, with any / # ? or space of a password as %XX")
        if address.query and not query:
            raise ValueError("takes nothing after a '?'; give those settings under their own keys")
        remember(address.password or "")
        return given

    return AfterValidator(check)


def _one_line(secret: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[ -~]+", secret.get_secret_value()):
        raise ValueError("must be one line of plain ASCII")
    return secret


def _at_least(seconds: float) -> AfterValidator:
    def check(duration: float) -> float:
        if duration < seconds:
            raise ValueError(f"must be at least {seconds:g} s")
        return duration

    return AfterValidator(check)


def _listed(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _never_as_none(given: object) -> object:
    return None if given in ("never", False) else given


def _known_kind(kind: str) -> str:
    if kind not in AlarmSettings.model_fields:
        raise ValueError(f"{quoted(kind)} is no kind of alarm; {suggestion(kind, list(AlarmSettings.model_fields))}")
    return kind


Text = Annotated[str, Field(min_length=1)]
Token = Annotated[Secret, AfterValidator(_one_line)]
Interval = Annotated[Duration, _at_least(0.1)]
Kinds = Annotated[tuple[Annotated[str, AfterValidator(_known_kind)], ...], BeforeValidator(_listed)]


class TlsSettings(Section):
    """`ca` takes the place of the system's authorities; `cert` and `key` identify this gateway."""

    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None

    @model_validator(mode="after")
    def _key_has_its_certificate(self) -> Self:
        if self.key and not self.cert:
            raise ValueError("'key' needs 'cert'")
        return self


class Connection(Section):
    """What every output needs to reach its server."""

    username: Text | None = None
    password: Secret | None = None
    tls: TlsSettings | None = None
    timeout: Interval = 20.0

    @property
    def address(self) -> Address:
        raise NotImplementedError

    @property
    def login(self) -> tuple[str, str] | None:
        """From the keys, or else from the URL."""
        username = self.username or self.address.username
        password = self.password.get_secret_value() if self.password else self.address.password
        return (username, password or "") if username else None

    def _check_connection(self) -> None:
        if self.password and not self.login:
            raise ValueError("'password' needs 'username'")
        if self.tls and not self.address.uses_tls:
            raise ValueError(f"'tls' has no effect on {self.address.scheme}://; use {self.address.scheme}s://")


class HttpConnection(Connection):
    token: Token | None = None

    def _check_connection(self) -> None:
        super()._check_connection()
        if self.token and self.login:
            raise ValueError("give either 'token' or 'username' and 'password', not both")


class InfluxSettings(HttpConnection):
    """`database` is written through /write (1.x), `bucket` through /api/v2/write (2.x and 3.x)."""

    url: Annotated[str, _url("http", "https")] = Field(repr=False)
    database: Text = "kvwatch"
    retention_policy: Text | None = None
    bucket: Text | None = None
    org: Text | None = None
    every: Duration = 0.0

    @property
    def address(self) -> Address:
        return Address.of(self.url)

    @model_validator(mode="after")
    def _names_one_destination(self) -> Self:
        self._check_connection()
        if self.bucket and self.model_fields_set & {"database", "retention_policy"}:
            raise ValueError("give either 'database' and 'retention_policy' (1.x) or 'bucket' (2.x and 3.x), not both")
        if self.org and not self.bucket:
            raise ValueError("'org' needs 'bucket'")
        return self


class MqttSettings(Connection):
    url: Annotated[str, _url("mqtt", "mqtts")] = Field(repr=False)
    prefix: str = "kvwatch"
    client_id: Text | None = None
    keepalive: Annotated[Duration, _at_least(5), Field(le=65535)] = 60.0
    state_every: Interval | None = None
    samples: bool = True

    @property
    def address(self) -> Address:
        return Address.of(self.url)

    @field_validator("prefix")
    @classmethod
    def _is_a_topic(cls, prefix: str) -> str:
        if not re.fullmatch(r"[^+#$][^+#]*", prefix.strip("/")) or not prefix.isprintable():
            raise ValueError("must be a topic such as heat/kvwatch, without + or # and not starting with $")
        return prefix.strip("/")

    @model_validator(mode="after")
    def _is_reachable(self) -> Self:
        self._check_connection()
        if self.address.path.strip("/"):
            raise ValueError("an MQTT 'url' has no path; give the start of the topics as 'prefix'")
        return self


_KEYS_OF_CHANNEL = {
    "webhook": {"secret", "token", "username", "password", "tls", "group_wait", "remind_every", "digest_after"},
    "alertmanager": {"token", "username", "password", "tls", "labels", "refresh_every", "expires_after"},
    "apprise": {"group_wait", "remind_every", "digest_after"},
}


class Route(HttpConnection):
    """One recipient: a `webhook`, an `alertmanager` or an `apprise` URL, and the alarms that it is told of."""

    webhook: Annotated[Secret, _url("http", "https", query=True)] | None = None
    alertmanager: Annotated[str, _url("http", "https")] | None = Field(default=None, repr=False)
    apprise: Secret | None = None

    min_severity: Severity = "info"
    substations: Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)] | None = None
    kinds: Annotated[Kinds, Field(min_length=1)] | None = None
    except_kinds: Kinds = ()

    secret: Secret | None = None
    group_wait: Duration = 10.0
    remind_every: Annotated[Interval | None, BeforeValidator(_never_as_none)] = 3600.0
    digest_after: Duration = 900.0

    labels: dict[str, Text] = Field(default_factory=dict)
    refresh_every: Interval = 60.0
    expires_after: Duration = 86400.0

    @property
    def channel(self) -> str:
        return next(channel for channel in _KEYS_OF_CHANNEL if getattr(self, channel))

    @property
    def address(self) -> Address:
        return Address.of(self.webhook.get_secret_value() if self.webhook else self.alertmanager or "")

    @field_validator("apprise")
    @classmethod
    def _is_one_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not re.match(r"\w+://", url.get_secret_value()):
            raise ValueError("must be an Apprise URL, such as mailtos://USER:PASSWORD@HOST?to=ADDRESS")
        if url and re.search(r"[\s,]\w+://", url.get_secret_value()):
            raise ValueError("holds more than one URL; give each a route of its own")
        return url

    @field_validator("secret")
    @classmethod
    def _is_a_signing_key(cls, secret: SecretStr | None) -> SecretStr | None:
        text = secret.get_secret_value() if secret else ""
        encoded = text.removeprefix("whsec_")
        if encoded != text and not (re.fullmatch(r"[A-Za-z0-9+/]+=*", encoded) and len(encoded.rstrip("=")) % 4 != 1):
            raise ValueError("what follows whsec_ must be base64")
        return secret

    @field_validator("labels")
    @classmethod
    def _are_free_labels(cls, labels: dict[str, str]) -> dict[str, str]:
        for name in labels:
            if name in ALERT_LABELS:
                raise ValueError(f"the label {quoted(name)} is set by the gateway")
            if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
                raise ValueError(f"{quoted(name)} is no label name: use letters, digits and _")
        return labels

    @model_validator(mode="after")
    def _has_one_channel(self) -> Self:
        if sum(getattr(self, channel) is not None for channel in _KEYS_OF_CHANNEL) != 1:
            raise ValueError("give exactly one of 'webhook', 'alertmanager' and 'apprise'")
        foreign = self.model_fields_set & set().union(*_KEYS_OF_CHANNEL.values()) - _KEYS_OF_CHANNEL[self.channel]
        if foreign:
            raise ValueError(f"{', '.join(map(quoted, sorted(foreign)))}: not for a route to {quoted(self.channel)}")
        if not self.apprise:
            self._check_connection()
        if self.expires_after < 2 * self.refresh_every:
            raise ValueError("'expires_after' must be at least twice 'refresh_every'")
        return self


class NotificationSettings(Section):
    routes: dict[Text, Route] = Field(default_factory=dict)


def route_mistakes(notifications: NotificationSettings | None, substations: Collection[str]) -> list[Mistake]:
    """Routes that wait for a substation which the file does not have."""
    return [
        Mistake(
            ("notifications", "routes", name, "substations"),
            f"there is no substation {quoted(substation)}",
            suggestion(substation, list(substations)),
        )
        for name, route in (notifications.routes if notifications else {}).items()
        for substation in route.substations or ()
        if substation not in substations
    ]
