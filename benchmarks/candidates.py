"""How much the first annual round of chicago-st-louis-2020 depends on the number of trial timetables.

For each seed the same applications are decided with fewer and more candidate paths. Every figure is a ratio to the
default number, in the same run.
"""

import time
from dataclasses import replace
from unittest.mock import patch

import pandas as pd

from railmarket.agents import MarketModel
from railmarket.capacity import ALLOCATION_RULES, allocate
from railmarket.scenarios import load_scenario

SCENARIO = load_scenario("chicago-st-louis-2020", {"days": 1, "policy.annual_allocation": "vcg"})
DEFAULT = SCENARIO.solver.candidate_passes


def first_round(seed):
    with patch("railmarket.agents.manager.allocate", wraps=allocate) as spy:
        MarketModel(SCENARIO, seed).step()
    railway, reserved, applications, _, terms, streams = spy.call_args.args
    for rule in ("priority", "vcg"):
        for passes in (DEFAULT // 8, DEFAULT, DEFAULT * 4):
            began, wider = time.perf_counter(), replace(terms, candidate_passes=passes)
            result = allocate(railway, reserved, applications, ALLOCATION_RULES[rule](), wider, streams)
            yield rule, seed, passes, result.value, sum(d.price for d in result.decisions), time.perf_counter() - began


def main():
    rows = [row for seed in (1, 2, 3) for row in first_round(seed)]
    table = pd.DataFrame(rows, columns=["rule", "seed", "passes", "value", "prices", "time"])
    table = table.set_index(["rule", "seed", "passes"])
    ratios = table / table.xs(DEFAULT, level="passes")
    print(ratios.groupby(["rule", "passes"]).agg(["min", "max"]).round(2).to_string())


if __name__ == "__main__":
    main()
