"""The reference site file with slips typed into it."""

import pytest

from gateway.site.loader import SiteError, parse_site
from tests.support import REFERENCE_SITE

REFERENCE_TEXT = REFERENCE_SITE.read_text(encoding="utf-8")


def edited(*replacements, text=REFERENCE_TEXT):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1


def mistakes_of(text, path="site.yaml", **options):
    with pytest.raises(SiteError) as refusal:
        parse_site(text, path, **options)
    return refusal.value.mistakes
