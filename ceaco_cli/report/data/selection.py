"""The part of an experiment's results that a figure is limited to."""

from dataclasses import dataclass, field, fields, replace

from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.data.summary import Section


@dataclass(frozen=True, eq=False)
class _Selection(Section):
    whole: Section = field(kw_only=True)

    def yardstick(self, instance: str) -> float:
        """The whole experiment's yardstick, so that an error is the same in every table and figure."""
        return self.whole.yardstick(instance)


def selected(section: Section, request: FigureRequest) -> Section:
    """The section with only the variants and instances that the request names, in the experiment's order."""
    if not request.variants and not request.instances:
        return section
    whole = section.manifest
    rows = _places([each.name for each in whole.instances], request.instances)
    columns = _places([each.name for each in whole.variants], request.variants)
    manifest = replace(
        whole,
        instances=[whole.instances[row] for row in rows],
        variants=[whole.variants[column] for column in columns],
        keys=[[whole.keys[row][column] for column in columns] for row in rows],
        reference=section.reference,
        imported=[
            each for each in whole.imported if request.variants is None or each.name in request.variants
        ],
    )
    pairs = [
        (instance.name, variant.name) for instance in manifest.instances for variant in manifest.variants
    ]
    runs = {pair: section.runs[pair] for pair in pairs if pair in section.runs}
    everything = {each.name: getattr(section, each.name) for each in fields(Section)}
    return replace(_Selection(**everything, whole=section), manifest=manifest, runs=runs)


def _places(names: list[str], chosen: list[str] | None) -> list[int]:
    return [place for place, name in enumerate(names) if chosen is None or name in chosen]
