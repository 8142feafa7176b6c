"""The interface of a check that joins every verdict."""

from __future__ import annotations

import abc
import inspect
from typing import TYPE_CHECKING, Any, ClassVar

from .method import Method

if TYPE_CHECKING:
    from ..validation.evidence import Evidence

# A value and the reason in plain words; and then a verdict, if the check gives its own.
Measured = tuple[float | None, str] | tuple[float | None, str, str]


class Check(Method):
    """A question that every verdict answers. The first line of the docstring asks it.

    Subclasses are frozen attrs classes. Their fields, such as a `level`, are keys of the policy,
    as the two limits are. These class attributes are optional, but for the `name`:

    - `review_above`, `fail_above`: the default limits. A check with neither gives its own verdict.
    - `unit` of the value: "number", "count", "share", "bp", "points" or "factor".
    - `topic`: a few words for the headline, as in "Review: exploding rates".
    - `evidence_for`: the points of the regulation that it bears on, for the report's annex.

    The rest of the docstring says what the value is, and the annex quotes its first paragraph.
    """

    __slots__ = ()
    review_above: ClassVar[float | None] = None
    fail_above: ClassVar[float | None] = None
    unit: ClassVar[str] = "number"
    topic: ClassVar[str] = ""
    evidence_for: ClassVar[tuple[str, ...]] = ()

    @abc.abstractmethod
    def measure(self, evidence: Evidence) -> Measured:
        """The value, which the policy's limits judge, and a sentence that says what was found.

        A third item, "pass", "review" or "fail", is the verdict in place of the limits'. Raise
        `NotApplicable` with the reason to be `not run`, as `evidence` does when it is asked for
        something that was not delivered. Any other exception puts the check up for review.
        """

    def observer(self) -> Any:
        """Optional, for files too large for memory: a new object with a method `add(block)`.

        It is shown every path once, as `Scenarios` of a few paths each, while the file is tested.
        `measure` gets it back as `evidence.observed(self)`.
        """
        return None


def description(check: type[Check]) -> tuple[str, str]:
    """The question that a check asks, and what its value is."""
    first, _, rest = inspect.cleandoc(check.__doc__ or "").partition("\n")
    paragraph = rest.strip().partition("\n\n")[0]
    return first or check.name, " ".join(paragraph.split())
