"""One check to each alarm kind and subject."""
