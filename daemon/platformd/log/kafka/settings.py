"""How to reach Kafka, and what to create there."""

import re
import ssl
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from platformd.log.interface import LogError

PREFIX = "PLATFORMD_KAFKA_"
ADDRESS = re.compile(r"([\w.-]+|\[[0-9a-fA-F:.]+\])(:(?P<port>\d{1,5}))?", re.ASCII)


class KafkaSettings(BaseSettings):
    """Fields that are not passed come from `PLATFORMD_KAFKA_*`. A bad one raises `LogError`."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    brokers: str
    topic_prefix: str = Field("platformd", pattern=r"^[A-Za-z0-9._-]{1,200}$")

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

    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = None
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_password_file: Path | None = None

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

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for secret in ("tls_key_password", "sasl_password"):
            if getattr(self, secret) and getattr(self, f"{secret}_file"):
                raise ValueError(f"set {_variable(secret)} or its _FILE, not both")
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError(f"a key needs its certificate in {_variable('tls_cert_file')}")
        sasl = {
            "sasl_mechanism": self.sasl_mechanism,
            "sasl_username": self.sasl_username,
            "sasl_password": self.sasl_password or self.sasl_password_file,
        }
        if any(sasl.values()) and (missing := [name for name in sasl if not sasl[name]]):
            raise ValueError(f"SASL also needs {' and '.join(map(_variable, missing))}")
        return self

    def security(self) -> dict[str, Any]:
        """aiokafka's options. Files are read anew, so that new clients use renewed secrets."""
        tls = self.tls or self.tls_ca_file or self.tls_cert_file
        protocol = "SSL" if tls else "PLAINTEXT"
        return {
            "security_protocol": f"SASL_{protocol}" if self.sasl_mechanism else protocol,
            "ssl_context": self._tls_context() if tls else None,
            "sasl_mechanism": self.sasl_mechanism,
            "sasl_plain_username": self.sasl_username,
            "sasl_plain_password": self._secret("sasl_password"),
        }

    def _tls_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.tls_ca_file)
        except OSError as error:
            cause = "not a PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise LogError(f"{_variable('tls_ca_file')}: {self.tls_ca_file}: {cause}") from None
        if self.tls_cert_file:
            # Given no password at all, OpenSSL would ask for one on the terminal.
            password = self._secret("tls_key_password")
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

    def _secret(self, name: str) -> str:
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
