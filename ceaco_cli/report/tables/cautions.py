"""The cautions that stand under a report's first table: those of all its verdicts and tables, each once."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ceaco_cli.report.analysis.cautions import by_topic, on_overruns, scope_of_tables
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import listed, sentences

if TYPE_CHECKING:
    from ceaco_cli.report.verdicts import Verdict


def of_experiment(section: Section, verdicts: Sequence["Verdict"], with_tables: bool = True) -> list[str]:
    """A paragraph for each topic. Unless `with_tables`, only what bears on these verdicts."""
    scopes = [scope_of_tables(section)] if with_tables and section.runs else []
    scopes += [verdict.scope for verdict in verdicts if verdict.scope]
    reasons = " ".join(verdict.reason for verdict in verdicts)  # which the table gives already
    topics = ([each for each in topic if each not in reasons] for topic in by_topic(section, scopes))
    return [
        *(on_overruns(section) if with_tables else []),
        *_of_single_claims(verdicts),
        *(sentences(*topic) for topic in topics if topic),
    ]


def of_several(sections: Sequence[Section], verdicts: Sequence["Verdict"]) -> list[str]:
    """The cautions of verdicts from several experiments. Each says which of these it is about."""
    experiments = defaultdict(list)
    for section in sections:
        own = [verdict for verdict in verdicts if verdict.experiment == section.manifest.name]
        for caution in of_experiment(section, own, with_tables=False):
            experiments[caution].append(section.manifest.name)
    return [f"In {listed(names)}: {caution}" for caution, names in experiments.items()]


def _of_single_claims(verdicts: Sequence["Verdict"]) -> list[str]:
    """A caution that is about only one of several claims names it."""
    claims: dict[str, dict[str, None]] = defaultdict(dict)
    for verdict in verdicts:
        for caution in verdict.own_cautions:
            claims[caution][verdict.claim.text] = None
    return [
        f"On “{next(iter(texts))}”: {caution}" if len(texts) == 1 < len(verdicts) else caution
        for caution, texts in claims.items()
    ]
