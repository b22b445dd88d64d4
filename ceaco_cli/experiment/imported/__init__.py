"""Results from elsewhere, as the manifest keeps them, so that a report does not need their file again."""

from dataclasses import dataclass, field
from typing import Any, Self

# The columns of a file of results, and the titles that each may have, without case, spaces and punctuation.
COLUMNS = {
    "instance": "instance instancename problem",
    "variant": "variant",
    "algorithm": "algorithm method solver algo",
    "length": "length tourlength",
    "seconds": "seconds",
    "mean": "mean meanlength average avg meansd meanstd",
    "best": "best",
    "worst": "worst",
    "std": "std sd stdev stddev standarddeviation",
    "trials": "trials runs",
    "trial": "trial run rep repeat repetition replicate replication trialid runid",
    "seed": "seed randomseed",
}


@dataclass(frozen=True)
class ImportedResult:
    """What a file says of one instance. A figure that it does not give is None."""

    mean: float | None  # None if the file gives only the best length, which is shown and not tested
    best: float | None = None
    worst: float | None = None
    std: float | None = None  # the sample standard deviation
    trials: int | None = None
    lengths: list[float] = field(default_factory=list)  # of the single trials, if it lists them
    seconds: list[float | None] = field(default_factory=list)  # one for each of `lengths`
    # By column, the worth of the last digit that was written: 0.01 for 200.44. Stores of format 3 lack it.
    precision: dict[str, float] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class ImportedVariant:
    name: str
    source: str  # the file or the publication
    results: dict[str, ImportedResult]  # by the experiment's name for the instance; some may be missing

    @property
    def label(self) -> str:
        """The name in tables and figures, which always shows that it was not run here."""
        return self.name if self.name.endswith(("(imported)", "(published)")) else f"{self.name} (imported)"

    @classmethod
    def from_dict(cls, entries: Any) -> Self:
        results = {instance: ImportedResult(**each) for instance, each in entries["results"].items()}
        return cls(**entries | {"results": results})
