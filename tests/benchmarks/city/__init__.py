"""What a city of gateways costs its links and its servers."""
