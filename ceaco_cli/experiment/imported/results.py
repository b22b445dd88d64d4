"""Imported results as the manifest keeps them, so that a report does not need their file again."""

from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class ImportedResult:
    """What a file says of one instance. A figure that it does not give is None."""

    mean: float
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
