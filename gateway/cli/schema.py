"""`kvwatch schema`: the JSON Schema with which editors complete and check site files."""

import argparse

from gateway.site.schema import schema_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Save it as site.schema.json, and start a site file with '# yaml-language-server: $schema=site.schema.json'."
    )


def run(arguments: argparse.Namespace) -> int:
    print(schema_text(), end="")
    return 0
