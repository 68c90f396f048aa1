"""What the benchmarks share."""

import re
import resource
import sys
import time
from pathlib import Path


def timed(solve, *arguments):
    began = time.perf_counter()
    return solve(*arguments), time.perf_counter() - began


def peak_megabytes():
    """On Linux, the peak that `resource` gives includes that of the process which started this one."""
    if (status := Path("/proc/self/status")).exists():
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
