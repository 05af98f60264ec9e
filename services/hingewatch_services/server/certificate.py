"""The authority that nodes and clients trust, and the hub's certificate that it issues."""

import ipaddress
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.x509.oid import ExtendedKeyUsageOID

from hingewatch import HingewatchError

_BEGINNING = datetime(1970, 1, 1, tzinfo=UTC)
"""A Raspberry Pi may boot in the past."""
_AUTHORITY_YEARS, _HUB_YEARS = 60, 20
"""The authority is to outlast the building, as replacing it takes a visit to each node."""
_HUB = x509.Name.from_rfc4514_string("CN=Hingewatch hub")
_PEM = serialization.Encoding.PEM


@dataclass(frozen=True)
class Credential:
    """A key with its certificate, and after that the certificates that vouch for it."""

    key: PrivateKeyTypes
    chain: tuple[x509.Certificate, ...]

    @classmethod
    def parse(cls, certificates: bytes, key: bytes) -> Self | None:
        """None unless both can be read, and belong together."""
        try:
            chain = x509.load_pem_x509_certificates(certificates)
            secret = serialization.load_pem_private_key(key, None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            return None
        return cls(secret, tuple(chain)) if chain[0].public_key() == secret.public_key() else None

    @property
    def key_pem(self) -> bytes:
        return self.key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())

    @property
    def chain_pem(self) -> bytes:
        return b"".join(certificate.public_bytes(_PEM) for certificate in self.chain)

    @property
    def root_pem(self) -> bytes:
        """What a client must trust."""
        return self.chain[-1].public_bytes(_PEM)

    @property
    def end(self) -> datetime:
        return self.chain[0].not_valid_after_utc

    @property
    def is_a_hubs(self) -> bool:
        """Made here, and not one that the owner got elsewhere."""
        return self.chain[0].subject == _HUB

    @property
    def is_authority(self) -> bool:
        return any(isinstance(e.value, x509.BasicConstraints) and e.value.ca for e in self.chain[0].extensions)

    @property
    def hosts(self) -> list[str]:
        names = (e.value for e in self.chain[0].extensions if isinstance(e.value, x509.SubjectAlternativeName))
        return [str(name.value) for own in names for name in own if isinstance(name, x509.DNSName | x509.IPAddress)]

    def names(self, host: str) -> bool:
        return str(_name(host).value) in self.hosts


def new_authority() -> Credential:
    """Its name is its own, so that a node can trust two while one replaces the other."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string(f"CN=Hingewatch authority {secrets.token_hex(4)}")
    certificate = (
        _begun(name, name, key, _in_years(_AUTHORITY_YEARS))
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_key_usage(signs_certificates=True), critical=True)
        .sign(key, hashes.SHA256())
    )
    return Credential(key, (certificate,))


def issue(authority: Credential, hosts: Iterable[str]) -> Credential:
    """The hub's, with a new key."""
    if not isinstance(authority.key, ec.EllipticCurvePrivateKey):
        raise HingewatchError("the authority's key is not one that `hingewatch provision` made")
    key = ec.generate_private_key(ec.SECP256R1())
    certificate = (
        _begun(authority.chain[0].subject, _HUB, key, min(_in_years(_HUB_YEARS), authority.end))
        .add_extension(x509.SubjectAlternativeName(dict.fromkeys(map(_name, hosts))), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(_key_usage(signs_certificates=False), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(authority.key.public_key()), critical=False)
        .sign(authority.key, hashes.SHA256())
    )
    return Credential(key, (certificate, *authority.chain))


def ends_in(pem: bytes) -> list[datetime]:
    """Of each certificate there, in order. Raises ValueError."""
    return [certificate.not_valid_after_utc for certificate in x509.load_pem_x509_certificates(pem)]


def _begun(
    issuer: x509.Name, subject: x509.Name, key: ec.EllipticCurvePrivateKey, end: datetime
) -> x509.CertificateBuilder:
    builder = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), _BEGINNING, end)
    return builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)


def _key_usage(*, signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=not signs_certificates,
        key_cert_sign=signs_certificates,
        crl_sign=signs_certificates,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )


def _in_years(years: int) -> datetime:
    return datetime.now(UTC) + timedelta(days=365 * years)


def _name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode().lower())
