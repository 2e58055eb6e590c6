"""The sender and the output that a route calls for."""

from gateway.outputs.base import Output, Sources
from gateway.outputs.notifications.alertmanager import AlertmanagerOutput, AlertmanagerSender
from gateway.outputs.notifications.apprise_sender import AppriseSender
from gateway.outputs.notifications.message_output import MessageOutput
from gateway.outputs.notifications.messages import Sender
from gateway.outputs.notifications.webhook import WebhookSender
from gateway.site.model import Site
from gateway.site.outputs import Route


def route_sender(site: Site, route: Route) -> Sender:
    if route.alertmanager:
        return AlertmanagerSender(site, route)
    return WebhookSender(site, route) if route.webhook else AppriseSender(route)


def route_output(sources: Sources, name: str, route: Route) -> Output:
    sender = route_sender(sources.site, route)
    if isinstance(sender, AlertmanagerSender):
        return AlertmanagerOutput(sources, name, route, sender)
    return MessageOutput(sources, name, route, sender)
