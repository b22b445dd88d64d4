"""Results from elsewhere: how their files are read, and which are refused."""

import gzip
import re

import pytest
from helpers import logged
from rival_results import TABLE, WE_WIN, planned, read

from ceaco_cli import InputError
from ceaco_cli.experiment.imported import ImportedResult

CLEAN = "instance,mean,std,trials\none,1209.5,3.25,20\ntwo,106,2,30\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", "   "),
        CLEAN.replace("1209.5", '"1,209.5"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Table 4, from the paper\n\n" + CLEAN + "\nSource: page 7\n",
        "# a comment\n" + CLEAN + "three,–,–,–\n",
        "| Instance | Avg. | SD | Runs |\n|---|---|---|---|\n|one|1209.5|3.25|20|\n| two | 106 | 2 | 30 |",
        ",instance,mean,mean (%),std,trials\n0,ONE.tsp,1209.5,9,3.25,20.0\n1,data\\Two.tsp.gz,106,6,2,30.0\n",
        '"instance" "mean" "std" "trials"\n"1" "one" 1209.5 3.25 20\n"2" "two" 106 2 30\n',
        "instance,algorithm,mean,std,trials\none,GA,1,1,2\none,pso,1209.5,3.25,20\ntwo,PSO,106,2,30\n",
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content):
    assert read(content, instances=("one", "two", "three")) == {
        "one": ImportedResult(1209.5, std=3.25, trials=20),
        "two": ImportedResult(106, std=2, trials=30),
    }


@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " "])
def test_trials_are_summed_up(delimiter):
    content = "instance,length,seconds\none,104,1.5\nelsewhere,7,1\none,110,2\none,107,3\n".replace(
        ",", delimiter
    )
    assert read(content) == {"one": ImportedResult(107, 104, 110, 3, 3, [104, 110, 107], [1.5, 2, 3])}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,cost\none,104", "no header with the columns instance and length"),
        ("instance,length,mean\none,104,104", "either a trial or a mean"),
        ("instance,mean,avg\none,104,104", "both 'mean' and 'avg'"),
        ("instance,mean\ntwo,103\none,104,5", "line 3: 3 fields under a header of 2"),
        ("instance,mean\none,104\nOne,105", "line 3: the instance already has a row, on line 2"),
        ("instance,mean\none,104 ± 2", "line 2: '104 ± 2' is not a finite number"),
        ('instance,mean\none,"21,282"', "decimals or thousands"),
        ("instance,mean,best\none,104,105", "below the best"),
        ("instance,mean,worst\none,104,103", "above the worst"),
        ("instance,mean,std\none,104,-1", "std cannot be -1"),
        ("instance,mean,trials\none,104,2.5", "whole number"),
        ("instance,length\none,104\none,NaN", "line 3: the length is missing"),
        ("instance,length\none,104\none,inf", "length cannot be inf"),
        ("instance,length\none,104\n,105", "line 3: the instance is missing"),
        (
            "instance,length\neil51,426",
            "no result on an instance of this experiment, such as one; it names eil51",
        ),
        ("instance,length\n", "it names none"),
        ("instance,algorithm,length\none,GA,104\none,SA,105", "several algorithms (GA, SA)"),
    ],
)
def test_a_doubtful_file_is_refused_by_its_cause(content, cause):
    with pytest.raises(InputError, match=f"theirs.csv: .*{re.escape(cause)}"):
        read(content)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"variants": [{"imported": "absent.csv"}]}, "absent.csv: cannot be read"),
        (
            {"variants": [{"imported": "theirs.csv", "max_tours": 5}]},
            "max_tours cannot stand beside imported",
        ),
        ({"variants": [{"imported": "theirs.csv", "name": "CEACO"}]}, "two variants are called 'CEACO'"),
        ({"claims": [WE_WIN | {"beats": "PSO", "measure": "convergence"}]}, "PSO is imported"),
        ({"claims": [{"text": "t", "variant": "PSO", "at_most": 1}]}, "PSO is imported"),
    ],
)
def test_a_mistake_in_the_experiment(entries, cause):
    with pytest.raises(InputError, match=cause):
        planned(TABLE, **entries)


def test_a_misspelt_instance_is_pointed_out():
    with logged() as said:
        read("instance,mean\nkorA100,104\neil51,105\nkroB100,103", instances=("kroA100", "eil51"))
    assert "no result on kroA100, and its row for 'korA100' fits no instance" in str(said)
    with logged() as said:
        read("instance,mean\neil51,105\nkroB100,103", instances=("kroA100", "eil51"))
    assert said == ["PSO, imported from theirs.csv: it has no result on kroA100"]
