"""Products on scenarios, and their range over the models that fit one market."""
