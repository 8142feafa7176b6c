"""The public functions that take files or write reports: read, compute, write."""
