"""Sends one message, given as JSON on standard input. On failure it prints why and exits with 1."""

import json
import logging
import sys

# Of what Apprise logs below a warning, only the system's error and the mail server's reply are of use.
_CAUSES = ("Socket Exception: [", "Socket Exception: (", "Socket Exception: {")


def main() -> int:
    import apprise

    order = json.load(sys.stdin)
    logger = logging.getLogger("apprise")
    handler = logging.StreamHandler(sys.stdout)
    handler.addFilter(lambda log: log.levelno >= logging.WARNING or log.getMessage().startswith(_CAUSES))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    service = apprise.Apprise.instantiate(order["url"], asset=apprise.AppriseAsset(http_redirects=False))
    if service is None:
        print("Apprise does not accept this URL; check it against the service's page in Apprise's manual.")
        return 1
    room = service.body_maxlen - (0 if service.title_maxlen else len(order["title"]) + 2)
    body = order["text"] if len(order["text"]) <= room else order["brief"][: max(room, 1)]
    sent = apprise.Apprise(service).notify(body, order["title"], order["tone"], apprise.NotifyFormat.TEXT)
    return 0 if sent else 1


if __name__ == "__main__":
    sys.exit(main())
