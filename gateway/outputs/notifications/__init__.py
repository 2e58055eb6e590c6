"""Alarms to people: a webhook, Alertmanager, or e-mail, SMS and chat through Apprise."""
