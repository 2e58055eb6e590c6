"""Severities in their order."""

from gateway.site.alarm_rules import Severity

LEVELS: dict[Severity, int] = {"info": 1, "warning": 2, "critical": 3}
