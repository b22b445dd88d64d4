"""Which stored trials still count, given the files that they read. Their code is part of their key."""

from collections.abc import Iterable

from ceaco_cli.algorithms.user_code.file_digests import ABSENT, digest_of
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.store import Outcomes

LISTED_FILES = 3


def stale_trials(outcomes: Outcomes) -> tuple[set[tuple[str, int]], list[str]]:
    """The trials that read a file which has changed since, and those files."""
    versions = {version for outcome in outcomes.values() for version in outcome.files.items()}
    outdated = {(path, digest) for path, digest in versions if digest_of(path) != digest}
    stale = {trial for trial, outcome in outcomes.items() if not outdated.isdisjoint(outcome.files.items())}
    return stale, sorted({path for path, _ in outdated})


def edited_files(manifest: Manifest, outcomes: Outcomes) -> list[str]:
    """The user's modules and files that have another content than the stored trials had.

    One that is missing does not count, since a store may be read anywhere.
    """
    variants = [variant for section in manifest.sections() for variant in section.variants]
    versions = {version for variant in variants for version in variant.source_files.items()}
    versions |= {version for outcome in outcomes.values() for version in outcome.files.items()}
    return sorted({path for path, digest in versions if digest_of(path) not in (digest, ABSENT)})


def up_to_date(outcomes: Outcomes) -> Outcomes:
    stale, _ = stale_trials(outcomes)
    return {trial: outcome for trial, outcome in outcomes.items() if trial not in stale}


def of_one_version(outcomes: Outcomes) -> Outcomes:
    """The trials as they were last run, but never from two versions of a file in one row of a table.

    An interrupted run may have replaced only some of a row's trials. Those that are out of date are left out.
    """
    digests: dict[tuple[str, str], set[str]] = {}
    for (key, _), outcome in outcomes.items():
        for path, digest in outcome.files.items():
            digests.setdefault((key, path), set()).add(digest)
    mixed = {key for (key, _), versions in digests.items() if len(versions) > 1}
    stale, _ = stale_trials({trial: outcome for trial, outcome in outcomes.items() if trial[0] in mixed})
    return {trial: outcome for trial, outcome in outcomes.items() if trial not in stale}


def listed_files(paths: Iterable[str]) -> str:
    names = list(paths)
    more = f" and {len(names) - LISTED_FILES} more" if len(names) > LISTED_FILES else ""
    return ", ".join(names[:LISTED_FILES]) + more
