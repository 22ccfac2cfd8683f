"""Throw-away certificates, users and listeners for a broker that checks who connects."""

import shutil
import subprocess
from pathlib import Path

from tests.kafka.broker import Broker, NoBrokerError, fetch_jars

PASSWORD = "signal-box-7"
KEY_PASSWORD = "token-exchange-9"
LISTENERS = {"TLS": "SSL", "MUTUAL": "SSL", "SASL": "SASL_SSL", "BARESASL": "SASL_PLAINTEXT"}
LOGIN = "org.apache.kafka.common.security.{} required{};"


def secured_broker(folder):
    """Everyone may do everything, but for the user `guest`, who has only what an ACL grants."""
    if not shutil.which("openssl"):
        raise NoBrokerError("the test broker's certificates need openssl")
    for name, signer in [("ca", None), ("other-ca", None), ("broker", "ca"), ("client", "ca")]:
        _certify(folder, name, signer)
    keystore = folder / "keystore.pem"
    keystore.write_text((folder / "broker.key").read_text() + (folder / "broker.pem").read_text())
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": keystore,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.baresasl.sasl.enabled.mechanisms": "PLAIN,OAUTHBEARER",
        # With this set, a connection ends when its token does.
        "listener.name.baresasl.oauthbearer.connections.max.reauth.ms": 3_600_000,
        "create.topic.policy.class.name": "CloudPolicy",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:platformd;User:CN=client",
    }
    users = f' user_platformd="{PASSWORD}" user_guest="{PASSWORD}"'
    plain = LOGIN.format("plain.PlainLoginModule", users)
    scram = LOGIN.format("scram.ScramLoginModule", "")
    logins = {"sasl.plain": plain, "baresasl.plain": plain}
    logins |= {"sasl.scram-sha-256": scram, "sasl.scram-sha-512": scram}
    checks = ' unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka"'
    logins["baresasl.oauthbearer"] = LOGIN.format("oauthbearer.OAuthBearerLoginModule", checks)
    properties |= {f"listener.name.{at}.sasl.jaas.config": text for at, text in logins.items()}
    scram_users = [f"SCRAM-SHA-{bits}=[name=platformd,password={PASSWORD}]" for bits in (256, 512)]
    javac = ["java", "-m", "jdk.compiler/com.sun.tools.javac.Main", "-cp", _kafka_clients()]
    policy = Path(__file__).with_name("CloudPolicy.java")
    subprocess.run([*javac, "-proc:none", "-d", folder, policy], check=True)
    return Broker(folder, LISTENERS, properties, scram_users)


def _kafka_clients():
    return next(fetch_jars().glob("kafka-clients-*.jar"))


def _certify(folder, name, signer):
    command = f"openssl req -x509 -days 2 -subj /CN={name} -keyout {name}.key -out {name}.pem"
    command += " -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    command += f" -passout pass:{KEY_PASSWORD}" if name == "client" else " -nodes"
    if signer:
        command += f" -CA {signer}.pem -CAkey {signer}.key -addext basicConstraints=CA:FALSE"
        command += " -addext subjectAltName=IP:127.0.0.1"
    else:
        command += " -addext keyUsage=critical,keyCertSign"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
