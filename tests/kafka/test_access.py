"""TLS, SASL and ACLs against the broker."""

import logging
import traceback

import pytest
from aiokafka.protocol.admin import CreateAclsRequest

from platformd.log import LogError, LogUnavailableError
from tests.kafka.security import KEY_PASSWORD, PASSWORD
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
    assert not [secret for secret in (PASSWORD, KEY_PASSWORD, WRONG_PASSWORD) if secret in text]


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


async def test_a_user_with_only_the_documented_rights_serves_existing_topics(cluster, log_in):
    topic, group, transactional_id, read, write, prefixed, allow = 2, 3, 5, 3, 4, 4, 3

    async def grant(resource, operation):
        acl = (resource, cluster.prefix, prefixed, "User:guest", "*", operation, allow)
        async with cluster.admin() as admin:
            await admin._send_request(CreateAclsRequest(*acl))

    async def refusal():
        try:
            log = log_in("BARESASL", sasl(user="guest"))
            async with running(log.serve(Tally())):
                await until(lambda: log.trouble is None)
        except LogError as error:
            return str(error)
        return "none"

    async def is_refused_with(text):
        return text in await refusal()

    for kind in ("events", "plans", "state", "rejected"):
        await cluster.create(kind)
    await grant(topic, read)
    await grant(topic, write)
    await until(lambda: is_refused_with(f"no permission for the consumer group {cluster.prefix}"))
    await grant(group, read)
    await until(lambda: is_refused_with(f"the transactional id {cluster.prefix}-0"))
    await grant(transactional_id, write)
    await until(lambda: is_refused_with("none"))
    await assert_serves(log_in("BARESASL", sasl(user="guest")))
