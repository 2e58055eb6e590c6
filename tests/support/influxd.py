"""A real InfluxDB 1.x."""

import ssl

import httpx

from tests.support import free_port
from tests.support.servers import Server

ADMIN = ("admin", "admin-password")


class Influxd(Server):
    """`auth` demands credentials, with ADMIN as the administrator; `tls` takes `Certificates`."""

    program = "influxd"

    def __init__(self, folder, *, auth=False, tls=None):
        super().__init__(folder)
        self.auth, self.tls = auth, tls
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self._trust = ssl.create_default_context(cafile=tls.ca) if tls else False

    def arguments(self):
        https = (
            f'https-enabled = true\nhttps-certificate = "{self.tls.cert}"\nhttps-private-key = "{self.tls.key}"'
            if self.tls
            else ""
        )
        config = self.folder / "influxdb.conf"
        # Debian's build spells the usage-reporting switch the other way round.
        config.write_text(f"""
            reporting-disabled = true
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            log-enabled = false
            auth-enabled = {str(self.auth).lower()}
            {https}
        """)
        return ["run", "-config", str(config)]

    def is_ready(self):
        super().is_ready()
        self._request("GET", "/ping")
        if self.auth:
            self.query(f"CREATE USER {ADMIN[0]} WITH PASSWORD '{ADMIN[1]}' WITH ALL PRIVILEGES")
        return True

    def _request(self, method, path, **options):
        credentials = ADMIN if self.auth else None
        return httpx.request(
            method, self.url + path, auth=credentials, verify=self._trust, trust_env=False, timeout=120, **options
        )

    def query(self, text, database="kvwatch", epoch="ns"):
        """The rows of every series, as dicts of columns and tags; empty if the database is not there yet."""
        reply = self._request("POST", "/query", data={"q": text, "db": database, "epoch": epoch})
        assert reply.status_code == 200, reply.text
        rows = []
        for result in reply.json()["results"]:
            assert "error" not in result or "database not found" in result["error"], result["error"]
            for series in result.get("series", ()):
                for values in series.get("values", ()):
                    rows.append({**series.get("tags", {}), **dict(zip(series["columns"], values, strict=True))})
        return rows

    def write(self, lines, database="kvwatch", precision="ns"):
        """Stores line protocol, creating the database if need be."""
        self.query(f'CREATE DATABASE "{database}"')
        reply = self._request("POST", "/write", params={"db": database, "precision": precision}, content=lines)
        assert reply.status_code == 204, reply.text
