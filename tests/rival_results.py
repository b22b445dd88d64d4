"""A small experiment that imports a rival's file of results."""

from pathlib import Path

from ceaco_cli import Instance
from ceaco_cli.experiment.plan import plan_definition

SQUARE = Instance.from_coordinates([[0, 0], [25, 0], [25, 25], [0, 25]])
OURS = [101, 102, 103, 104, 105, 107]
THEIRS = [104, 106, 108, 109, 110, 112, 113, 115]
TRIALS = "instance,length\n" + "".join(f"one,{length}\n" for length in THEIRS)
TABLE = "instance,best,mean,std,trials\none,104,109.5,3.5,20\ntwo,101,106,2,30\n"
WE_WIN = {"text": "We win", "variant": "CEACO"}


def planned(content, instances=("one", "two"), optimum=100, **more):
    Path("theirs.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    known = {"optimum": optimum} if optimum else {}
    definition = {
        "name": "e",
        "instances": [{"file": SQUARE, "name": name, **known} for name in instances],
        "algorithms": ["ceaco"],
        "variants": [{"name": "PSO", "imported": "theirs.csv"}],
        "trials": len(OURS),
    }
    return plan_definition(definition | more, {})


def read(content, **options):
    return planned(content, **options).manifest.imported[0].results
