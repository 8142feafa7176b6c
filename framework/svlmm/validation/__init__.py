"""Results against a policy: what the person who signs is told."""
