"""The hub's self-signed certificate, which the nodes are given to trust."""

import ipaddress
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from hingewatch import HingewatchError

_YEARS = 20


def _name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def new_certificate(hosts: Iterable[str]) -> tuple[str, str]:
    """With its key, as PEM. It is valid from long ago, since a Raspberry Pi may boot in the past."""
    key, subject = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Hingewatch hub")
    lasts = datetime(1970, 1, 1, tzinfo=UTC), datetime.now(UTC) + timedelta(days=365 * _YEARS)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number(), *lasts)
        .add_extension(x509.SubjectAlternativeName(map(_name, dict.fromkeys(hosts))), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem).decode(), secret.decode()


def _load(path: Path) -> x509.Certificate:
    try:
        return x509.load_pem_x509_certificate(path.read_bytes())
    except (OSError, ValueError) as error:
        raise HingewatchError(f"{path}: holds no certificate that can be read") from error


def names_host(path: Path, host: str) -> bool:
    names = (e.value for e in _load(path).extensions if isinstance(e.value, x509.SubjectAlternativeName))
    return any(_name(host) in own for own in names)


def ends_in(pem: bytes) -> list[datetime]:
    """Of each certificate there, in order. Raises ValueError."""
    return [certificate.not_valid_after_utc for certificate in x509.load_pem_x509_certificates(pem)]
