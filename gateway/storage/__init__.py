"""The embedded store: history, the alarm journal and the outbox."""
