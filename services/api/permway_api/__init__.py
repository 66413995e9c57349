"""The HTTP service: routes, problems and access."""
