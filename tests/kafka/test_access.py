"""TLS, SASL and ACLs against the broker."""

import logging
import traceback
from contextlib import suppress

import pytest

from platformd.log import LogError, LogUnavailableError
from platformd.log.kafka.settings import Topics
from platformd.log.kafka.topics import CONFIGS, POLICY
from tests.kafka.security import KEY_PASSWORD, PASSWORD
from tests.kafka.tokens import CLIENT_ID, SECRET, token_server
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until

CA = {"tls_ca_file": "ca.pem"}
CLIENT = {"tls_cert_file": "client.pem", "tls_key_file": "client.key"}
CLIENT |= {"tls_key_password": KEY_PASSWORD}
WRONG_PASSWORD = "level-crossing-3"


def sasl(mechanism="PLAIN", user="platformd", password=PASSWORD):
    return {"sasl_mechanism": mechanism, "sasl_username": user, "sasl_password": password}


@pytest.fixture
def log_in(own_broker, new_log, monkeypatch, caplog):
    """Settings come from variables. Even at debug level no secret may be logged."""

    def make(listener, settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"PLATFORMD_KAFKA_{name.upper()}", value)
        return new_log(brokers=own_broker.addresses[listener])

    monkeypatch.chdir(own_broker.folder)
    caplog.set_level(logging.DEBUG, "aiokafka")
    yield make
    assert_no_secret("\n".join(record.getMessage() for record in caplog.get_records("call")))


def assert_no_secret(text):
    secrets = PASSWORD, KEY_PASSWORD, WRONG_PASSWORD, SECRET
    assert not [secret for secret in secrets if secret in text]


async def assert_serves(log):
    subscriber = Subscriber()
    async with running(log.serve(Tally())), running(subscriber.follow(log)):
        await log.append(events("a:1"))
        await until(lambda: subscriber.has("a", b"1"))


@pytest.mark.parametrize(
    ("listener", "settings"),
    [
        pytest.param("TLS", CA, id="TLS"),
        pytest.param("MUTUAL", CA | CLIENT, id="mutual TLS"),
        pytest.param("BARESASL", sasl(), id="PLAIN"),
        pytest.param("SASL", CA | sasl("SCRAM-SHA-256"), id="SCRAM-SHA-256 over TLS"),
        pytest.param("SASL", CA | sasl("scram-sha-512"), id="SCRAM-SHA-512 over TLS"),
    ],
)
async def test_right_credentials_work(log_in, listener, settings):
    await assert_serves(log_in(listener, settings))


@pytest.mark.parametrize(
    ("listener", "settings", "cause"),
    [
        ("TLS", {"tls_ca_file": "other-ca.pem"}, "certificate is not trusted"),
        ("TLS", {"tls": "true"}, "certificate is not trusted"),
        ("MUTUAL", CA | CLIENT | {"tls_key_password": WRONG_PASSWORD}, "key's password is wrong"),
        ("SASL", CA | sasl(password=WRONG_PASSWORD), "refused the SASL user name or password"),
        ("SASL", CA | sasl("SCRAM-SHA-512", password=WRONG_PASSWORD), "refused the SASL user"),
        ("BARESASL", sasl("SCRAM-SHA-256"), "does not offer this SASL mechanism"),
        ("OPEN", sasl(), "does not expect SASL"),
        ("BARESASL", sasl(user="guest"), "is missing or hidden.* may not create"),
    ],
)
async def test_wrong_credentials_end_the_serving_with_their_cause(
    log_in, listener, settings, cause
):
    with pytest.raises(LogError, match=cause) as caught:
        await log_in(listener, settings).serve(Tally())
    assert_no_secret("".join(traceback.format_exception(caught.value)))


@pytest.mark.parametrize(
    ("listener", "settings"), [("TLS", {}), ("OPEN", CA), ("BARESASL", {}), ("MUTUAL", CA)]
)
async def test_settings_that_do_not_fit_the_port_are_named_as_the_likely_cause(
    log_in, listener, settings
):
    with pytest.raises((LogUnavailableError, LogError), match="client certificate"):
        await log_in(listener, settings).append(events("a:1"))


@pytest.fixture
def oauth():
    with token_server(life_s=2) as server:
        server.settings = {"sasl_mechanism": "OAUTHBEARER", "oauth_token_url": server.url}
        server.settings |= {"oauth_client_id": CLIENT_ID, "oauth_client_secret": SECRET}
        server.settings |= {"oauth_scope": "kafka", "oauth_extensions": "logicalCluster=lkc-1"}
        yield server


async def test_a_token_is_renewed_and_its_server_may_fail_for_a_while(log_in, oauth, caplog):
    log, subscriber, words = log_in("BARESASL", oauth.settings), Subscriber(), b""
    async with running(log.serve(Tally())), running(subscriber.follow(log)):
        while len(oauth.issued) < 4:
            await log.append(events("a:x"))
            words += b"x"
            await until(lambda words=words: subscriber.has("a", words))
        oauth.is_down = True
        await until(lambda: "the token server answered 503" in caplog.text and log.trouble)
        oauth.is_down = False
        await until(lambda: log.trouble is None)
        await log.append(events("a:y"))
        await until(lambda: subscriber.has("a", words + b"y"))
    assert not [token for token in oauth.issued if token in caplog.text]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"oauth_client_secret": WRONG_PASSWORD}, r"answered 401 \(invalid_client\)"),
        ({"oauth_scope": "mail"}, "the broker refused the token.*insufficient_scope"),
    ],
)
async def test_a_refused_client_or_token_ends_the_serving_with_its_cause(
    log_in, oauth, wrong, cause
):
    with pytest.raises(LogError, match=cause) as caught:
        await log_in("BARESASL", oauth.settings | wrong).serve(Tally())
    assert_no_secret("".join(traceback.format_exception(caught.value)))


async def test_the_documented_rights_are_enough_under_the_operator_s_own_names(cluster, log_in):
    names = {kind: f"{cluster.prefix}.{kind}-of-ours" for kind in Topics._fields}
    own = {f"{kind}_topic": name for kind, name in names.items()}
    own |= {"group": f"rail.{cluster.prefix}", "transactional_id_prefix": f"tx.{cluster.prefix}"}
    settings = sasl(user="guest") | own

    async def is_refused_with(text):
        try:
            log = log_in("BARESASL", settings)
            async with running(log.serve(Tally())):
                await until(lambda: log.trouble is None)
        except LogError as error:
            return text in str(error)
        return text == "nothing"

    for kind in Topics._fields:
        await cluster.create(f"{kind}-of-ours", config={POLICY: CONFIGS[kind][POLICY]})
        await cluster.allow("guest", "topic", names[kind], "Read", "Write")
    await until(lambda: is_refused_with(f"no permission for the consumer group {own['group']}"))
    await cluster.allow("guest", "group", own["group"], "Read")
    await until(lambda: is_refused_with(f"the transactional id tx.{cluster.prefix}-0"))
    await cluster.allow("guest", "transactional id", f"tx.{cluster.prefix}-", "Write")
    await until(lambda: is_refused_with("nothing"))
    await assert_serves(log_in("BARESASL", settings))
    assert await log_in("BARESASL", settings).rejects(1) == []


async def test_a_sender_needs_only_to_write_the_events(cluster, log_in):
    async def is_stored():
        with suppress(LogError):
            log = log_in("BARESASL", sasl(user="guest"))
            return await log.submit(events("a:1"), timeout=5) is None

    await cluster.create("events")
    await cluster.allow("guest", "topic", cluster.topic("events"), "Write")
    await until(is_stored)
    assert await cluster.values("events") == {"a": [b"a:1"]}
