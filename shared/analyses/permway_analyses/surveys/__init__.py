"""Survey files as people save them, read into a request."""
