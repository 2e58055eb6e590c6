"""The routes, one module to a topic."""
