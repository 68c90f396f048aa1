"""How much the first annual round of chicago-st-louis-2020 depends on the number of trial timetables.

For each seed the same applications are decided with more and more candidate paths. Every figure is a ratio to the
default number, in the same run.
"""

import time

import pandas as pd

from railmarket.agents import MarketModel
from railmarket.scenarios import load_scenario

PASSES = (4, 32, 200)
DEFAULT = load_scenario("chicago-st-louis-2020").solver.candidate_passes


def first_round(rule: str, passes: int, seed: int) -> dict[str, object]:
    overrides = {"days": 1, "policy.annual_allocation": rule, "solver.candidate_passes": passes}
    model = MarketModel(load_scenario("chicago-st-louis-2020", overrides), seed)
    allocate, seconds = model.manager.allocate, []

    def timed(*arguments):
        began = time.perf_counter()
        decisions = allocate(*arguments)
        seconds.append(time.perf_counter() - began)
        return decisions

    model.manager.allocate = timed
    model.step()
    solves = model.tables()["solves"].set_index("problem")["objective"]
    value, prices = solves["choice among candidate paths"], solves.get("auction prices")
    return {"rule": rule, "seed": seed, "passes": passes, "value": value, "prices": prices, "time": seconds[0]}


def main() -> None:
    rows = [first_round(rule, n, seed) for rule in ("priority", "vcg") for seed in (1, 2, 3) for n in PASSES]
    table = pd.DataFrame(rows).set_index(["rule", "seed", "passes"]).astype(float)
    ratios = table / table.xs(DEFAULT, level="passes")
    print(ratios.groupby(["rule", "passes"]).agg(["min", "mean", "max"]).round(2).to_string())


if __name__ == "__main__":
    main()
