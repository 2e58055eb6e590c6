"""The API, the operator page and the report."""
