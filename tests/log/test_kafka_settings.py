import pytest

from platformd.log import LogError
from platformd.log.kafka import KafkaLog, KafkaSettings

SASL = {"sasl_mechanism": "PLAIN", "sasl_username": "platformd"}


def test_variables_fill_in_what_is_not_passed(monkeypatch):
    monkeypatch.setenv("PLATFORMD_KAFKA", "the command's own option")
    monkeypatch.setenv("PLATFORMD_KAFKA_PARTITIONS", "12")
    monkeypatch.setenv("PLATFORMD_KAFKA_REPLICATION", "")
    settings = KafkaSettings(brokers="one:9092, [::1]:9093,three")
    assert settings.brokers == "one:9092,[::1]:9093,three"
    assert (settings.partitions, settings.replication) == (12, None)


@pytest.mark.parametrize("saved", ["s3 cret", "s3 cret\n", "\ufeffs3 cret\r\n"])
def test_a_secret_is_read_from_its_file_as_editors_save_it(tmp_path, saved):
    file = tmp_path / "password"
    file.write_bytes(saved.encode())
    settings = KafkaSettings(brokers="one", **SASL, sasl_password_file=file)
    assert settings.security()["sasl_plain_password"] == "s3 cret"


def test_settings_print_no_secret():
    assert "s3cret" not in repr(KafkaSettings(brokers="one", **SASL, sasl_password="s3cret"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"brokers": "kafka://me:s3cret@one:9092"}, "--kafka: must be HOST:PORT"),
        ({"brokers": "one:99999"}, "--kafka: must be HOST:PORT"),
        ({"topic_prefix": "no spaces"}, "--topic-prefix"),
        ({"partitions": 0}, "PLATFORMD_KAFKA_PARTITIONS: must be greater"),
        ({"sasl_mechanism": "s3cret"}, "SASL_MECHANISM: must be 'PLAIN'"),
        ({"sasl_password": "s3cret"}, "needs PLATFORMD_KAFKA_SASL_MECHANISM and .*_USERNAME"),
        (SASL | {"sasl_password": "s3cret", "sasl_password_file": "x"}, "not both"),
        (SASL | {"sasl_password_file": "s3cret"}, "SASL_PASSWORD_FILE: No such file"),
        ({"tls_key_file": "key.pem"}, "needs its certificate"),
        ({"tls_ca_file": "missing.pem"}, "TLS_CA_FILE: missing.pem: No such file"),
        ({"tls_ca_file": __file__}, "not a PEM certificate"),
    ],
)
def test_a_bad_setting_is_named_before_any_broker_is_asked(values, message):
    with pytest.raises(LogError, match=message) as caught:
        KafkaLog(KafkaSettings(**{"brokers": "one"} | values))
    assert "s3cret" not in str(caught.value)


OAUTH = {"sasl_mechanism": "oauthbearer", "oauth_client_id": "a", "oauth_client_secret": "b"}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (OAUTH, "SASL also needs PLATFORMD_KAFKA_OAUTH_TOKEN_URL"),
        (OAUTH | {"oauth_token_url": "http://login.example/token"}, "must start with https://"),
        (OAUTH | {"oauth_token_url": "http://127.0.0.1.example/"}, "must start with https://"),
        ({"oauth_token_url": "https://login.example/token"}, "needs .*MECHANISM=OAUTHBEARER"),
        ({"oauth_extensions": "cluster"}, "EXTENSIONS: must be NAME=VALUE"),
        ({"plans_topic": "platformd.state"}, "a name of its own"),
        ({"events_topic": "two words"}, "EVENTS_TOPIC"),
        ({"compression": "zip"}, "COMPRESSION: must be 'zstd'"),
    ],
)
def test_names_and_oauth_settings_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(LogError, match=cause):
        KafkaSettings(brokers="broker:9092", **settings)
