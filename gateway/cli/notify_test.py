"""`kvwatch notify-test`: a test message down each notification route. It leaves the store alone."""

import argparse
import asyncio
import time
from pathlib import Path

from gateway.errors import KvwatchError
from gateway.outputs.connections import DeliveryError
from gateway.outputs.notifications.messages import trial_message
from gateway.outputs.notifications.routes import route_sender
from gateway.site.loader import load_site
from gateway.site.mistakes import suggestion
from gateway.site.model import Site
from gateway.site.outputs import Route


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    parser.add_argument("--route", action="append", metavar="NAME", help="only this route; may be repeated")


def run(arguments: argparse.Namespace) -> int:
    site = load_site(arguments.site)
    routes = site.notifications.routes if site.notifications else {}
    if not routes:
        raise KvwatchError(f"{arguments.site} has no routes; add one under 'notifications: routes:'")
    for name in arguments.route or ():
        if name not in routes:
            raise KvwatchError(f"{arguments.site} has no route '{name}'; {suggestion(name, routes)}")
    chosen = {name: routes[name] for name in arguments.route or routes}
    return 0 if asyncio.run(_try_all(site, chosen)) else 1


async def _try_all(site: Site, routes: dict[str, Route]) -> bool:
    return all(await asyncio.gather(*(_try(site, name, route) for name, route in routes.items())))


async def _try(site: Site, name: str, route: Route) -> bool:
    sender = route_sender(site, route)
    label = f"{name} ({route.channel}, {sender.target})"
    try:
        await sender.send(trial_message(site.name, name, time.time()))
    except DeliveryError as error:
        print(f"FAILED  {label}: {error}", flush=True)
        return False
    finally:
        sender.close()
    print(f"sent    {label}", flush=True)
    return True
