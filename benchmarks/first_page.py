"""The wall time from `omicp serve` until its first page has arrived. The aim is under three seconds."""

import statistics
import subprocess
import sys
import tempfile
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

STARTS = 5


def seconds_to_first_page(folder: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "omicp", "serve", "--no-browser", "--port", "0", "--folder", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            address = urlsplit(server.stdout.readline().strip())
            connection = HTTPConnection(address.netloc)
            connection.request("GET", f"/?{address.query}")
            assert b"Drop your plant" in connection.getresponse().read()
            return time.perf_counter() - began
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        times = [seconds_to_first_page(folder) for _ in range(STARTS)]
    print(f"First page: median {statistics.median(times):.2f} s, slowest {max(times):.2f} s, of {STARTS} starts")
