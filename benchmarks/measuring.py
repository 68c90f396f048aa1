"""What the benchmarks share."""

import resource
import sys
import time


def timed(solve, *arguments):
    began = time.perf_counter()
    return solve(*arguments), time.perf_counter() - began


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
