"""A real `omicp serve` for tests to use, and the plants that they drop on it."""

import html
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx

SMALL_PLANT = """
name = "Two pumps"
[system]
required = 1
horizon = "2 years"
downtime_cost = 500
crew = 1
[[machines]]
name = "Pump"
count = 2
part = "none"
shape = 2.5
scale = 4000
pm_age = 3000
pm_duration = 4
repair_duration = 40
pm_cost = 300
repair_cost = 1500
dispatch_cost = 50
"""


def client_of(port):
    options = {"follow_redirects": True, "timeout": 120, "trust_env": False, "verify": False}  # loading CAs is slow
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", **options)


class Server:
    """The process, and a client that has opened its address."""

    def __init__(self, folder, *flags):
        command = [sys.executable, "-P", "-m", "omicp", "serve", "--no-browser", "--folder", str(folder), *flags]
        self.folder, self.process = folder, subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.origin, self.port = self.address.partition("/?")[0], urlsplit(self.address).port
        self.client = client_of(self.port)
        self.client.get(self.address).raise_for_status()

    def stop(self):
        self.client.close()
        self.process.terminate()
        self.process.communicate(timeout=30)


@contextmanager
def serving(folder):
    server = Server(folder, "--port", "0")
    try:
        yield server
    finally:
        server.stop()


def drop(client, content=SMALL_PLANT, name="plant.toml", **fields):
    return client.post("/plants", files={"file": (name, content)}, data=fields)


def ask(client, plant_page, question="budget", **fields):
    """The address of the run."""
    response = client.post(f"{plant_page.url.path}/runs", data={"question": question, "replications": 20} | fields)
    assert response.status_code == 200, response.text
    return response.url.path


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def state_of(client, run):
    return client.get(f"{run}/status").json()["state"]


def final_state(client, run):
    return wait_until(lambda: {state_of(client, run)} - {"waiting", "running"}).pop()


def shown_command(page):
    return html.unescape(re.search(r"<pre><code>(.*?)</code>", page.text, re.DOTALL)[1])
