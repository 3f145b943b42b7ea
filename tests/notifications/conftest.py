import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from surveillance.notifications.mail_server import MailServer
from surveillance.stack.ports import LOOPBACK
from tests.support.receivers import mail_server, webhook_receiver


@pytest.fixture(autouse=True)
def _site(settings):
    settings.SITE_URL = "https://watch.example"


@pytest.fixture
def mailbox(settings):
    with mail_server() as box:
        settings.MAIL_SERVER = MailServer("smtp", LOOPBACK, box.port, "Watch <watch@firm.example>")
        yield box


@pytest.fixture
def hook():
    with webhook_receiver() as receiver:
        yield receiver


@pytest.fixture
def tls(tmp_path):
    """A server's context, with a certificate for loopback that nobody trusts. It is in `.file`."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day = datetime.now(UTC), timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address(LOOPBACK))]), False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.file = tmp_path / "test.pem"
    context.file.write_bytes(
        certificate.public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    context.load_cert_chain(context.file)
    return context
