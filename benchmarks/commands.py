"""What a user waits for: start-up, compilation, and Table 6 on one core and on two."""

import tempfile
from statistics import median

from benchmarks.common import CEACO, show, timed


def main() -> None:
    solve = *CEACO, "solve", "eil51", "--trials", 1
    rows = []
    for label, extra in (("paper", ()), ("fast", ("--preset", "fast"))):
        with tempfile.TemporaryDirectory() as cache:
            cold = timed(*CEACO, "solve", "uniform50", "--trials", 1, *extra, CEACO_CACHE=cache)
        rows.append([f"first solve, with compilation (`{label}`)", cold.seconds, round(cold.megabytes)])
    for label, command in (("ceaco --help", (*CEACO, "--help")), ("ceaco solve eil51 --trials 1", solve)):
        seconds, megabytes = zip(*(timed(*command)[1:] for _ in range(9)), strict=True)
        rows.append([f"`{label}`", median(seconds), round(median(megabytes))])
    for jobs in (2, 1):
        table6 = timed(*CEACO, "run", "table6", "--jobs", jobs)
        rows.append([f"`ceaco run table6 --jobs {jobs}`", table6.seconds, round(table6.megabytes)])
    show("Whole commands, from an empty store", ["", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    main()
