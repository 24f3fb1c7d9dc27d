"""`monitor certificate`: make our certificate, or accept a server's."""

import argparse
import asyncio
import re
import sys

from cryptography import x509
from cryptography.hazmat.primitives import hashes

from monitor.cli.data_argument import add_data_folder
from monitor.collect.opcua.certificates import Certificates, fingerprint
from monitor.collect.opcua.connection import server_certificate
from monitor.display import printable
from monitor.errors import InputError
from monitor.plant.sources import server_address
from monitor.store.folder import tell_if_new


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, dest="action", metavar="ACTION")
    create = actions.add_parser("create", help="make the client certificate, or show the one that exists")
    trust = actions.add_parser("trust", help="show a server's certificate and accept it")
    trust.add_argument("url", metavar="URL", help="the server, as opc.tcp://host:4840")
    trust.add_argument("--fingerprint", metavar="HEX", help="accept without asking if its SHA-256 or SHA-1 is this")
    for action in (create, trust):
        add_data_folder(action)


def run(options: argparse.Namespace) -> None:
    certificates = Certificates(options.data)
    if not certificates.folder.exists():
        tell_if_new(options.data)
    if options.action == "create":
        _create(certificates)
    else:
        _trust(certificates, server_address(options.url), options.fingerprint)


def _create(certificates: Certificates) -> None:
    verb = "Kept" if certificates.own.exists() else "Made"
    own = certificates.create()
    print(f"{verb} {certificates.own}\n{_described(own.certificate)}\n  URI      {own.uri}")
    print("Add this file to the trusted clients of each server. The key beside it stays on this machine.")


def _trust(certificates: Certificates, url: str, expected: str | None) -> None:
    theirs = asyncio.run(server_certificate(url))
    print(f"{url} shows this certificate:\n{_described(theirs)}")
    if expected is not None:
        if re.sub(r"[\s:-]", "", expected).upper() not in (fingerprint(theirs), fingerprint(theirs, hashes.SHA1())):
            raise InputError("That is not the fingerprint of this certificate. It was not accepted.")
    elif not certificates.trusts(theirs):
        if not sys.stdin.isatty():
            raise InputError("Not accepted yet. Compare it with the server's own display, then give --fingerprint.")
        print("Does the server's own display show the same fingerprint? [y/N] ", end="", flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("The certificate was not accepted.")
    print(f"Accepted. To take that back, delete {certificates.trust(theirs)}")


def _described(certificate: x509.Certificate) -> str:
    return (
        f"  Subject  {printable(certificate.subject.rfc4514_string())}\n"
        f"  Valid    {certificate.not_valid_before_utc:%Y-%m-%d} to {certificate.not_valid_after_utc:%Y-%m-%d}\n"
        f"  SHA-256  {fingerprint(certificate)}\n"
        f"  SHA-1    {fingerprint(certificate, hashes.SHA1())}"
    )
