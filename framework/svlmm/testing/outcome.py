"""How a conformance check stops short of passing."""


class Skip(Exception):
    """The check does not apply to this method."""


class Failure(AssertionError):
    """The method breaks its contract."""


def require(condition: object, message: str) -> None:
    """Like `assert`, which `python -O` would remove."""
    if not condition:
        raise Failure(message)
