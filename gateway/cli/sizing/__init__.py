"""The options and the text of `check` and `size`."""
