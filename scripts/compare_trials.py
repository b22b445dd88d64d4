"""Says whether an export has the same trials as a committed one, and exits with 1 if not.

python scripts/compare_trials.py NEW-trials.csv COMMITTED-trials.csv
"""

import sys
from pathlib import Path

from ceaco_cli.experiment.verification import read_trials


def compare(new: Path, committed: Path) -> int:
    now, then = ({str(row): row for row in read_trials(path)} for path in (new, committed))
    faults = [f"{name}: it is in only one of the files" for name in sorted(now.keys() ^ then.keys())]
    for name, row in then.items():
        if name in now and (differences := row.differences(now[name].results)):
            faults.append(f"{name}: {'; '.join(differences)}")
    count = len(now.keys() | then.keys())
    print(*faults, f"{count - len(faults)} of {count} trials equal those in {committed}.", sep="\n")
    return 1 if faults or not count else 0


if __name__ == "__main__":
    sys.exit(compare(*map(Path, sys.argv[1:])))
