"""Access tokens for SASL OAUTHBEARER, by OAuth's client credentials grant (RFC 6749, 4.4)."""

import asyncio
import base64
import json
import logging
import time
from contextlib import suppress
from urllib.parse import quote_plus

import httpx
from aiokafka.abc import AbstractTokenProvider

from platformd.log.interface import LogError, LogUnavailableError
from platformd.log.kafka.settings import KafkaSettings

logger = logging.getLogger(__name__)

RENEW_AT = 0.7
"""The share of a token's life after which a new connection gets a new one."""
ASSUMED_LIFE_S = 60
RETRY_S = 2


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """aiokafka asks for a token at each connection, and connects anew when a session expires."""

    def __init__(self, settings: KafkaSettings) -> None:
        self._settings = settings
        self._trusted = settings.trusting("oauth_ca_file")
        self._token = ""
        self._renew_at = self._expires_at = 0.0
        self._failure: Exception | None = None
        self._asking = asyncio.Lock()

    async def token(self) -> str:
        async with self._asking:
            if time.monotonic() >= self._renew_at:
                await self._renew()
        # While the server fails, the old token serves for as long as it is valid.
        if self._failure and time.monotonic() >= self._expires_at:
            raise self._failure.with_traceback(None)
        return self._token

    def extensions(self) -> dict[str, str]:
        pairs = filter(None, (self._settings.oauth_extensions or "").split(","))
        return dict(pair.strip().split("=", 1) for pair in pairs)

    async def _renew(self) -> None:
        asked = time.monotonic()
        try:
            self._token, life_s = await self._ask()
        except (LogError, LogUnavailableError) as error:
            if self._token and not self._failure:
                logger.warning("Cannot renew the token: %s", error)
            self._failure, self._renew_at = error, time.monotonic() + RETRY_S
        else:
            self._failure = None
            self._renew_at, self._expires_at = asked + RENEW_AT * life_s, asked + life_s

    async def _ask(self) -> tuple[str, float]:
        settings = self._settings
        form = {"grant_type": "client_credentials"}
        form |= {"scope": settings.oauth_scope} if settings.oauth_scope else {}
        client, secret = settings.oauth_client_id or "", settings.secret("oauth_client_secret")
        url = settings.oauth_token_url or ""
        try:
            # A proxy from the environment must not see a secret that travels without TLS.
            async with httpx.AsyncClient(
                verify=self._trusted, timeout=settings.timeout_s / 2, trust_env=url[:5] == "https"
            ) as http:
                answer = await http.post(
                    url, data=form, auth=(quote_plus(client), quote_plus(secret))
                )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause = str(error) or type(error).__name__
            raise LogUnavailableError(f"asking the token server: {cause}") from None
        body = _object(answer.content)
        token = body.get("access_token")
        if answer.is_success and token and isinstance(token, str):
            return token, _life_s(body, token)
        cause = f"the token server answered {answer.status_code}"
        if answer.status_code in (400, 401, 403):
            said = f" ({body['error']!s:.80})" if "error" in body else ""
            raise LogError(f"{cause}{said}: check the client's id, secret and scope")
        raise LogUnavailableError(f"{cause}, with no access token")


def _life_s(body: dict[str, object], token: str) -> float:
    """By the answer's `expires_in`, which is optional, or else by the token's own `exp`."""
    with suppress(KeyError, ValueError):
        return float(str(body["expires_in"]))
    with suppress(LookupError, ValueError):
        claims = _object(base64.urlsafe_b64decode(token.split(".")[1] + "=="))
        return float(str(claims["exp"])) - time.time()
    return ASSUMED_LIFE_S


def _object(text: bytes) -> dict[str, object]:
    with suppress(ValueError):
        if isinstance(found := json.loads(text), dict):
            return found
    return {}
