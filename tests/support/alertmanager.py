"""A real Prometheus Alertmanager, with no cluster port and no receiver that sends anything."""

import httpx

from tests.support.servers import Server


class Alertmanager(Server):
    program = "prometheus-alertmanager"

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def arguments(self):
        config = self.folder / "alertmanager.yml"
        config.write_text("route: {receiver: nobody}\nreceivers: [{name: nobody}]\n")
        return [
            f"--config.file={config}",
            f"--storage.path={self.folder}/data",
            f"--web.listen-address=127.0.0.1:{self.port}",
            "--cluster.listen-address=",
        ]

    def is_ready(self):
        return super().is_ready() and self._get("/-/ready").is_success

    def _get(self, path):
        return httpx.get(self.url + path, trust_env=False, verify=False, timeout=60)

    def alerts(self):
        """Those that are firing."""
        return self._get("/api/v2/alerts").raise_for_status().json()
