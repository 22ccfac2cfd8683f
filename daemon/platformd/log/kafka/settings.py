"""How to reach Kafka, and what to create there."""

import re
import ssl
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from platformd.log.interface import LogError

PREFIX = "PLATFORMD_KAFKA_"
ADDRESS = re.compile(r"([\w.-]+|\[[0-9a-fA-F:.]+\])(:(?P<port>\d{1,5}))?", re.ASCII)
PASSWORD_LOGIN = ("sasl_mechanism", "sasl_username", "sasl_password")
OAUTH_LOGIN = ("sasl_mechanism", "oauth_token_url", "oauth_client_id", "oauth_client_secret")
NAME = r"^[A-Za-z0-9._-]{1,249}$"


class Topics(NamedTuple):
    events: str
    plans: str
    state: str
    rejected: str


class KafkaSettings(BaseSettings):
    """Fields that are not passed come from `PLATFORMD_KAFKA_*`. A bad one raises `LogError`."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    brokers: str
    topic_prefix: str = Field("platformd", pattern=r"^[A-Za-z0-9._-]{1,200}$")
    events_topic: str | None = Field(None, pattern=NAME)
    plans_topic: str | None = Field(None, pattern=NAME)
    state_topic: str | None = Field(None, pattern=NAME)
    rejected_topic: str | None = Field(None, pattern=NAME)
    group: str | None = Field(None, max_length=249)
    transactional_id_prefix: str | None = Field(None, max_length=240)

    compression: Literal["zstd", "lz4", "snappy", "gzip", "none"] = "zstd"
    partitions: int = Field(6, ge=1, le=1_000)
    replication: int | None = Field(None, ge=1, le=100)
    session_timeout_s: float = Field(10, ge=1, le=300)
    timeout_s: float = Field(10, ge=1, le=60)

    tls: bool = False
    tls_ca_file: Path | None = None
    tls_cert_file: Path | None = None
    tls_key_file: Path | None = None
    tls_key_password: SecretStr | None = None
    tls_key_password_file: Path | None = None

    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = None
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_password_file: Path | None = None

    oauth_token_url: str | None = None
    oauth_client_id: str | None = None
    oauth_client_secret: SecretStr | None = None
    oauth_client_secret_file: Path | None = None
    oauth_scope: str | None = None
    oauth_extensions: str | None = None
    oauth_ca_file: Path | None = None

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            # No value is quoted, since a secret may have landed in the wrong variable.
            fault = error.errors()[0]
            field = "".join(map(str, fault["loc"]))
            names = {"": "Kafka settings", "brokers": "--kafka", "topic_prefix": "--topic-prefix"}
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
            raise LogError(f"{names.get(field, _variable(field))}: {cause}") from None

    @field_validator("brokers")
    @classmethod
    def _are_addresses(cls, brokers: str) -> str:
        addresses = [address.strip() for address in brokers.split(",")]
        for match in map(ADDRESS.fullmatch, addresses):
            if not match or not 0 < int(match["port"] or 9092) < 2**16:
                raise ValueError("must be HOST:PORT, or several of them with commas between")
        return ",".join(addresses)

    @field_validator("sasl_mechanism", mode="before")
    @classmethod
    def _in_capitals(cls, mechanism: object) -> object:
        return mechanism.upper() if isinstance(mechanism, str) else mechanism

    @field_validator("oauth_token_url")
    @classmethod
    def _keeps_the_secret(cls, url: str | None) -> str | None:
        if url and not re.match(
            r"https://[^/]|http://(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(/|$)", url
        ):
            raise ValueError("must start with https://, unless the server is on loopback")
        return url

    @field_validator("oauth_extensions")
    @classmethod
    def _are_pairs(cls, pairs: str | None) -> str | None:
        if pairs and not all(re.fullmatch(r" *[A-Za-z]+=[ -~]+", p) for p in pairs.split(",")):
            raise ValueError("must be NAME=VALUE, or several of them with commas between")
        return pairs

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for secret in ("tls_key_password", "sasl_password", "oauth_client_secret"):
            if getattr(self, secret) and getattr(self, f"{secret}_file"):
                raise ValueError(f"set {_variable(secret)} or its _FILE, not both")
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError(f"a key needs its certificate in {_variable('tls_cert_file')}")
        if len(set(self.topics)) < len(self.topics):
            raise ValueError("each of the four topics needs a name of its own")
        oauth = self.sasl_mechanism == "OAUTHBEARER"
        if self.oauth_token_url and not oauth:
            raise ValueError(f"a token URL needs {_variable('sasl_mechanism')}=OAUTHBEARER")
        login = OAUTH_LOGIN if oauth else PASSWORD_LOGIN
        missing = [n for n in login if not (getattr(self, n) or getattr(self, f"{n}_file", None))]
        if 0 < len(missing) < len(login):
            raise ValueError(f"SASL also needs {' and '.join(map(_variable, missing))}")
        return self

    @property
    def topics(self) -> Topics:
        own = self.events_topic, self.plans_topic, self.state_topic, self.rejected_topic
        named = zip(own, Topics._fields, strict=True)
        return Topics(*(name or f"{self.topic_prefix}.{kind}" for name, kind in named))

    @property
    def group_id(self) -> str:
        return self.group or self.topic_prefix

    def transactional_id(self, partition: int) -> str:
        return f"{self.transactional_id_prefix or self.topic_prefix}-{partition}"

    def security(self) -> dict[str, Any]:
        """aiokafka's options. Files are read anew, so that new clients use renewed secrets."""
        tls = self.tls or self.tls_ca_file or self.tls_cert_file
        protocol = "SSL" if tls else "PLAINTEXT"
        return {
            "security_protocol": f"SASL_{protocol}" if self.sasl_mechanism else protocol,
            "ssl_context": self._tls_context() if tls else None,
            "sasl_mechanism": self.sasl_mechanism,
            "sasl_plain_username": self.sasl_username,
            "sasl_plain_password": self.secret("sasl_password"),
        }

    def trusting(self, name: str) -> ssl.SSLContext:
        """Trusts the authorities in the file that a setting names, or else the system's."""
        file = getattr(self, name)
        try:
            return ssl.create_default_context(cafile=file)
        except OSError as error:
            cause = "not a PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise LogError(f"{_variable(name)}: {file}: {cause}") from None

    def _tls_context(self) -> ssl.SSLContext:
        context = self.trusting("tls_ca_file")
        if self.tls_cert_file:
            # Given no password at all, OpenSSL would ask for one on the terminal.
            password = self.secret("tls_key_password")
            try:
                context.load_cert_chain(self.tls_cert_file, self.tls_key_file, lambda: password)
            except OSError as error:
                unusable = "not a PEM certificate with its key, or the key's password is wrong"
                cause = unusable if isinstance(error, ssl.SSLError) else error.strerror
                files = " and ".join(
                    map(str, filter(None, [self.tls_cert_file, self.tls_key_file]))
                )
                raise LogError(f"{_variable('tls_cert_file')}: {files}: {cause}") from None
        return context

    def secret(self, name: str) -> str:
        value: SecretStr | None = getattr(self, name)
        file: Path | None = getattr(self, f"{name}_file")
        if not file:
            return value.get_secret_value() if value else ""
        try:
            return file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except (OSError, UnicodeError) as error:
            # The path stays out as well: it may be the secret itself, in the wrong variable.
            cause = error.strerror if isinstance(error, OSError) else "not UTF-8 text"
            raise LogError(f"{_variable(name)}_FILE: {cause}") from None


def _variable(field: str) -> str:
    return PREFIX + field.upper()
