"""Prints the CPU seconds that one comparison takes, for each line of input. Any release can run it."""

import json
import sys
import time

from omicp.analysis import compare

for line in sys.stdin:
    request = json.loads(line)
    began = time.process_time()
    compare(**request, jobs=1)
    print(time.process_time() - began, flush=True)
