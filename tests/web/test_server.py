"""The server's answers, guards and limits, without a browser."""

import base64
import contextlib
import http.client
import json
import shutil
import socket
import subprocess
import sys
import threading
import tomllib
from urllib.parse import urlsplit

import numpy as np
import pytest
import uvicorn
from serving import FHA, VA, ask, send

import fvframe
from fvframe_web import answers, app, bills, cache, jobs, limits


def bill(heading=None, **section):
    return {"bill": heading or {}, "section": [{"programs": VA, "set": {"cash_flows.annual_fee": "0.1%"}} | section]}


def only_fault(reply):
    (fault,) = reply["faults"]
    return fault


def test_it_listens_on_loopback_and_names_a_port_in_use(address, cli):
    assert urlsplit(address).hostname == "127.0.0.1"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert refused.status == 2 and "It is in use" in refused.err


def test_other_commands_load_none_of_the_server():
    code = "import sys, fvframe; assert 'serve' in fvframe.load_plugins().names('command'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"starlette", "uvicorn", "cachetools", "fvframe_web.app"} & set(loaded)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost:1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_it_answers_no_other_host_or_site(address, headers):
    assert send(address, "GET", "/main.js", **headers).status == 403
    assert send(address, "POST", "/api/start", "{}", **headers).status == 403


def test_a_link_from_elsewhere_opens_the_page_but_no_frame_does(address):
    page = send(address, "GET", "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")
    assert page.status == 200 and "default-src 'none'" in page.getheader("Content-Security-Policy")
    assert send(address, "GET", "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="iframe").status == 403
    assert send(address, "POST", "/api/start", "{}", Content_Type="text/plain").status == 400
    assert send(address, "GET", "/..%2Fapp.py").status == 404


@pytest.mark.parametrize("body", ["", "[]", '{"bill": NaN}', '{"id": "\\ud800"}', "[" * 50_000, " " * 200_001 + "{}"])
def test_a_malformed_or_large_request_is_refused(address, body):
    response = send(address, "POST", "/api/score", body)
    assert response.status in (400, 413) and json.loads(response.text)["faults"]


@pytest.mark.parametrize("question", ["programs", "program", "form", "open", "score", "solve", "download"])
def test_values_of_the_wrong_type_are_faults_and_not_failures(address, question):
    for wrong in (None, 7, "\0", [[]], {"section": [{"set": 1}]}, bill(title=[None]), bill(programs={"a": 1})):
        asked = dict.fromkeys(["bill", "baseline", "id", "programs", "add", "content", "key", "section"], wrong)
        reply = ask(address, question, **asked)
        assert "internal-error" not in [fault["code"] for fault in reply.get("faults", ())], (wrong, reply)


@pytest.mark.parametrize(
    ("asked", "key"),
    [
        ({"section": bill()["section"] * (limits.SECTIONS + 1)}, "section"),
        (bill(programs=[VA] * (limits.PROGRAMS_NAMED + 1)), "section[0].programs"),
        (bill({"window": "2027:2057"}), "bill.window"),
        (bill(programs=FHA, set={"cash_flows.paths": "*=100"}), "section[0].set.cash_flows.paths"),
        (bill(programs="education/subsidized", set={"cash_flows.borrower_count": 20_000}), "cash_flows.borrower_count"),
        ({"section": [{"add": {"extends": f"current-law/{FHA}", "cash_flows": {"paths": 5000}}}]}, "cash_flows.paths"),
    ],
)
def test_the_work_is_limited_however_it_is_asked_for(address, asked, key):
    fault = only_fault(ask(address, "score", bill=asked))
    assert fault["code"] == "over-limit" and fault["key"].endswith(key)


def test_a_file_outside_the_folder_seems_not_to_exist(address, folder):
    def replies(name):
        return [
            ask(address, "programs", baseline=name),
            ask(address, "form", add=name),
            ask(address, "score", bill=bill({"baseline": name}, programs="*")),
            ask(address, "open", id=name),
        ]

    assert all("answer" in reply for reply in replies("bridge.toml")[:3])
    outside = folder.parent / "outside.toml"
    (folder / "link.toml").symlink_to(outside)
    names = ["../outside.toml", str(outside), "link.toml"]
    while_absent = [replies(name) for name in names]
    shutil.copy(folder / "bridge.toml", outside)
    assert [replies(name) for name in names] == while_absent
    assert all("faults" in reply for each in while_absent for reply in each)


@pytest.mark.parametrize("id", fvframe.list_bills())
def test_a_bundled_bill_is_the_same_after_the_page_has_held_it(id):
    data = fvframe.toolkit.bill_data(id)
    held = json.loads(json.dumps(bills.for_page(data), default=str))
    again = tomllib.loads(bills.to_toml(held))
    assert json.dumps(again, default=str, sort_keys=True) == json.dumps(data, default=str, sort_keys=True)


def test_a_saved_bill_opens_however_its_settings_are_spelled(address):
    text = '[[section]]\nfrom = 2027-07-01\n[section.set]\ncash_flows.maturity = 20\n"cash_flows.annual_fee+=" = "1bp"'
    opened = ask(address, "open", content=base64.b64encode(text.encode("utf-16")).decode())["answer"]
    assert opened["section"] == [
        {"from": "2027-07-01", "set": {"cash_flows.maturity": 20, "cash_flows.annual_fee": "+=1bp"}}
    ]
    assert only_fault(ask(address, "open", content=base64.b64encode(b"[bill]\ntitle = x").decode()))["key"] == "line 2"
    assert (
        only_fault(ask(address, "open", content=base64.b64encode(b"bill.title = nan").decode()))["code"] == "wrong-type"
    )


def test_a_form_has_todays_values_and_the_plans_terms(address):
    form = ask(address, "form", programs=["education/subsidized", "education/plus-parent"])["answer"]
    fields = {field["key"]: field for table in form for field in table["fields"]}
    assert fields["cash_flows.grace_months"]["today"] == "6 months"
    assert fields["cash_flows.upfront_fee"]["today"] == "varies by program"
    terms = {term["key"]: term for plan in fields["cash_flows.plan_terms"]["entries"] for term in plan["entries"]}
    assert terms["cash_flows.plan_terms.rap.minimum_payment"]["kind"] == "number"


def test_work_stops_when_the_page_stops_listening_and_others_go_first_meanwhile(monkeypatch):
    stopped = threading.Event()

    def endless(request):
        try:
            while True:
                request.job.report(1, 2, "program")
        finally:
            stopped.set()

    monkeypatch.setitem(answers.QUESTIONS, "endless", endless)
    monkeypatch.setattr(limits, "SECONDS", 60)
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    server = uvicorn.Server(uvicorn.Config(app.make_app(fvframe.load_plugins(), None, port), log_config=None))
    threading.Thread(target=server.run, args=[[listener]], daemon=True).start()
    try:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("POST", "/api/endless", "{}", {"Content-Type": "application/json"})
            with connection.getresponse() as response:
                assert "progress" in json.loads(response.readline())
                assert "answer" in ask(f"http://127.0.0.1:{port}/", "open", id=fvframe.list_bills()[0])
                assert not stopped.is_set()
        assert stopped.wait(10)
    finally:
        server.should_exit = True


def test_work_stops_at_the_limit_on_time(monkeypatch):
    monkeypatch.setattr(limits, "SECONDS", -1)
    assert only_fault(json.loads(jobs.Job(jobs.Turns()).run(lambda _: "late")))["code"] == "over-limit"


def test_the_cache_is_bounded_by_the_size_of_its_arrays():
    watched = cache.WatchedCache(cache.new_store(), lambda: None)
    for key in range(30):
        watched[key] = ({"paths": np.empty(limits.CACHE_BYTES // 10, np.uint8)[:1]},)
    watched["too large"] = np.empty(limits.CACHE_BYTES + 1, np.uint8)
    assert sorted(watched) == list(range(21, 30))
