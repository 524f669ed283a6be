"""Times `python ARGUMENTS`, given after the most seconds to wait, and prints its figures as JSON.

It is a small process of its own because a child's peak memory is never reported as less than its parent's.
"""

import json
import resource
import subprocess
import sys
from time import perf_counter

_MAXRSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def main() -> None:
    most_seconds, *arguments = sys.argv[1:]
    start = perf_counter()
    try:
        process = subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, timeout=float(most_seconds))
    except subprocess.TimeoutExpired:
        print("null")
        return
    seconds, peak_mb = perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / _MAXRSS_PER_MB
    print(json.dumps([seconds, peak_mb, process.stdout.decode()]))
    sys.exit(process.returncode)


if __name__ == "__main__":
    main()
