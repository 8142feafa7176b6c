"""The tests of a set of scenarios, on arrays."""
