"""Starts `fvframe serve` as a user does, and asks it questions as its page does."""

import contextlib
import http.client
import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

EXAMPLE = Path(__file__).parents[2] / "examples" / "fvframe-capital-charge"
FHA = "housing-and-urban-development/fha-single-family"
VA = "veterans-affairs/home-loan-guarantees"


@contextlib.contextmanager
def running(*options, plugin_site=None):
    """Yield the address of a new server. `plugin_site` is a folder in which to make the example plugin installed."""
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if plugin_site:
        record = plugin_site / "fvframe_capital_charge-1.0.0.dist-info"
        record.mkdir()
        (record / "METADATA").write_text("Metadata-Version: 2.1\nName: fvframe-capital-charge\nVersion: 1.0.0\n")
        (record / "entry_points.txt").write_text("[fvframe]\ncapital-charge = fvframe_capital_charge\n")
        paths += [str(plugin_site), str(EXAMPLE / "src")]
    command = [sys.executable, "-m", "fvframe", "serve", "--port", "0", "--no-browser", *map(str, options)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def send(address, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)
    headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request(method, path, body, headers)
    with contextlib.closing(connection):
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


def ask(address, question, **asked):
    """Return the last line of the reply, which has `answer` or `faults`."""
    return json.loads(send(address, "POST", f"/api/{question}", json.dumps(asked)).text.splitlines()[-1])
