"""What one client may ask. The server shares its event loop with polling, so every cost has a bound."""

BODY_BYTES = 16_384
URL_BYTES = 4_096
NAME_CHARACTERS = 100
NOTE_CHARACTERS = 2_000

REQUEST_SECONDS = 10.0
"""To send a request's headers, and again its body."""
UNREAD_SECONDS = 30.0
"""For which a client may leave a reply unread."""
UNREAD_BYTES = 8_000_000
"""Of all clients together."""
CONNECTIONS = 256

STREAMS = 32
STREAM_BACKLOG = 1_000
"""Events that wait for one stream."""

HISTORY_DAYS = 400
HISTORY_NAMES = 12
HISTORY_POINTS = 2_000
PAGE_SIZE = 1_000
WAITING_QUERIES = 32
"""Requests that read the store, or wait for their turn to."""
