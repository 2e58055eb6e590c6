"""A private certificate authority and a certificate for 127.0.0.1, made with openssl."""

import subprocess
from pathlib import Path
from typing import NamedTuple


class Certificates(NamedTuple):
    """The one certificate serves a server or a client."""

    ca: Path
    cert: Path
    key: Path


def make_certificates(folder):
    made = Certificates(folder / "ca.pem", folder / "cert.pem", folder / "key.pem")
    new = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"]
    authority = ["-subj", "/CN=test CA", "-keyout", folder / "ca.key", "-out", made.ca]
    authority += ["-addext", "keyUsage=keyCertSign"]
    leaf = ["-subj", "/CN=kvwatch test", "-keyout", made.key, "-out", made.cert, "-CA", made.ca]
    leaf += ["-CAkey", folder / "ca.key", "-addext", "subjectAltName=IP:127.0.0.1"]
    leaf += ["-addext", "basicConstraints=CA:FALSE"]
    for arguments in (authority, leaf):
        subprocess.run([*new, *arguments], check=True, capture_output=True)
    return made
