"""The throughput of two workers against one, and a study's memory after 20 and 200 replications."""

import tempfile
import time
from pathlib import Path

import psutil

from railmarket.analysis import run_study
from railmarket.scenarios import load_study

VALLEY = Path(__file__).parents[1] / "tests" / "valley.yaml"


def watched(workers):
    """The seconds and the megabytes of all processes as each replication ends, and the seconds of the whole study."""
    marks, me, began = {}, psutil.Process(), time.perf_counter()

    def note(done, _):
        marks[done] = time.perf_counter() - began, sum(p.memory_info().rss for p in (me, *me.children(True))) / 2**20

    with tempfile.TemporaryDirectory() as folder:
        run_study(load_study({"scenario": VALLEY, "replications": 200}), folder, workers=workers, on_progress=note)
    return marks, time.perf_counter() - began


def main():
    with tempfile.TemporaryDirectory() as folder:  # compiles, and loads what a report needs
        run_study(load_study({"scenario": VALLEY, "replications": 1}), folder)
    results = {workers: watched(workers) for workers in (1, 2)}
    for workers, (marks, seconds) in results.items():
        before, after = marks[20][1], marks[200][1]
        print(
            f"{workers} at once: {seconds:.1f} s | {before:.0f} MB after 20, {after / before:.2f} times that after 200"
        )
    whole, steady = results[1][1] / results[2][1], [marks[200][0] - marks[20][0] for marks, _ in results.values()]
    print(f"throughput of two over one: {whole:.2f} in all, {steady[0] / steady[1]:.2f} once started")


if __name__ == "__main__":
    main()
