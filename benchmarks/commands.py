"""What a user waits for: start-up, compilation, and Table 6 on one core and on two."""

import json
import tempfile
from statistics import fmean, median

from benchmarks.common import CEACO, show, timed

VARIANTS = ("ACS", "MMAS", "CEACO")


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
        table6 = timed(*CEACO, "run", "table6", "--jobs", jobs, "--seed", 1, "--format", "json")
        rows.append([f"`ceaco run table6 --jobs {jobs}`", table6.seconds, round(table6.megabytes)])
    show("Whole commands, from an empty store", ["", "seconds", "peak MB"], rows)
    runs = json.loads(table6.stdout)["runs"]
    errors = {name: [run["mean_error_pct"] for run in runs if run["variant"] == name] for name in VARIANTS}
    show("Table 6's mean error with seed 1, %", VARIANTS, [[fmean(errors[name]) for name in VARIANTS]])


if __name__ == "__main__":
    main()
