import asyncio
import re
import tracemalloc

import pytest

from monitor.errors import InputError
from monitor.plant.loading import plant_from
from monitor.service.access.tokens import Tokens
from monitor.service.page import views

READ, WRITE = "read-token-for-the-tests", "write-token-for-the-tests"
PLANT = plant_from({"tags": {"TT1": {"unit": "degC"}}})
BODY = {"readings": [{"tag": "TT1", "time": "2025-01-01", "value": 1}]}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def read_and_write(client, headers=None):
    reading = client.get("/api/v1/tags", headers=headers)
    return reading.status_code, client.post("/api/v1/readings", json=BODY, headers=headers).status_code


@pytest.fixture
def locked(serve):
    return serve(PLANT, read=READ, write=WRITE)


@pytest.mark.parametrize(("token", "codes"), [(WRITE, (200, 200)), (READ, (200, 403)), (READ[:-1], (401, 401))])
def test_each_token_allows_what_it_says(locked, token, codes):
    assert read_and_write(locked, bearer(token)) == codes


def test_no_route_is_open_but_health_and_the_sign_in_and_none_changes_anything_for_a_reader(locked):
    paths = locked.get("/openapi.json").json()["paths"]
    calls = [(method, re.sub(r"{\w+}", "1", path)) for path, methods in paths.items() for method in methods]
    assert len(calls) > 20
    assert {path for method, path in calls if locked.request(method, path).status_code != 401} == {
        "/health",
        "/api/v1/session",
    }
    changing = [call for call in calls if call[0] != "get" and not re.search("/session|/studies", call[1])]
    assert {locked.request(*call, headers=bearer(READ)).status_code for call in changing} == {403}


def test_a_sign_in_survives_a_restart_but_not_a_month_or_a_new_token(serve, locked):
    assert locked.post("/api/v1/session", json={"token": "a guess"}).status_code == 401
    answer = locked.post("/api/v1/session", json={"token": READ})
    assert answer.json() == {"access": "read", "tokens": True}
    assert READ not in answer.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=strict"} <= set(answer.headers["set-cookie"].split("; "))
    cookie = {"Cookie": answer.headers["set-cookie"].split(";")[0]}

    restarted = serve(PLANT, read=READ, write=WRITE)
    assert read_and_write(restarted, cookie) == (200, 403)
    assert read_and_write(restarted, {"Cookie": cookie["Cookie"].replace("=", "=9")}) == (401, 401)
    restarted.app.state.service.now.skip(days=31)
    assert read_and_write(restarted, cookie) == (401, 401)
    assert read_and_write(serve(PLANT, read=READ + "2"), cookie) == (401, 401)


def test_signing_out_ends_that_sign_in_for_good_and_no_other(serve, locked):
    answers = [locked.post("/api/v1/session", json={"token": WRITE}) for _ in range(2)]
    other, own = ({"Cookie": each.headers["set-cookie"].split(";")[0]} for each in answers)
    assert locked.delete("/api/v1/session").status_code == 204
    assert locked.get("/api/v1/session").json()["access"] == "none"
    assert (read_and_write(locked, own), read_and_write(locked, other)) == ((401, 401), (200, 200))
    restarted = serve(PLANT, read=READ, write=WRITE)
    assert (read_and_write(restarted, own), read_and_write(restarted, other)) == ((401, 401), (200, 200))


def test_only_the_calendar_takes_a_token_in_its_url_and_only_the_read_token(locked):
    tries = [("calendar.ics", READ), ("calendar.ics", WRITE), ("tags", READ), ("assets/HX/calendar.ics", READ)]
    codes = [locked.get(f"/api/v1/{path}", params={"token": token}).status_code for path, token in tries]
    assert codes == [200, 401, 401, 401]


def test_the_page_opens_without_a_token_but_none_of_its_views_do(locked):
    assert locked.get("/").status_code == 200
    paths = [re.sub(r"{[^}]+}", "1", route.path) for route in views.router.routes]
    assert {locked.get(f"/api/v1{path}").status_code for path in paths} == {401}


def test_a_refusal_does_not_repeat_a_token(locked):
    answer = locked.post("/api/v1/session", json={"password": WRITE})
    assert answer.status_code == 422
    assert WRITE not in answer.text + repr(locked.app.state.service.tokens)


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "other.example:8000", "Origin": "http://other.example:8000"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "[broken"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Forwarded": "for=192.0.2.7"}, 403),
        ({"X-Forwarded-For": "192.0.2.7"}, 403),
        ({"X-Forwarded-Proto": "https"}, 403),
        ({"X-Real-IP": "192.0.2.7"}, 403),
        ({"Via": "1.1 proxy"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_on_loopback_only_our_own_page_and_plain_programs_are_answered(serve, headers, code):
    assert read_and_write(serve(PLANT), headers) == (code, code)


def test_a_link_from_another_site_opens_but_its_form_does_not_post(serve):
    assert read_and_write(serve(PLANT), {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}) == (200, 403)


def test_with_a_token_any_host_name_will_do_but_no_other_origin(locked):
    proxied = bearer(WRITE) | {"Host": "monitor.plant.example", "X-Forwarded-For": "192.0.2.7"}
    assert read_and_write(locked, proxied | {"Origin": "https://monitor.plant.example"}) == (200, 200)
    assert read_and_write(locked, proxied | {"Origin": "https://other.example"}) == (403, 403)


@pytest.mark.parametrize("in_chunks", [False, True])
@pytest.mark.parametrize(
    ("path", "limit", "words"),
    [
        ("readings", 16_000_000, "16 MB"),
        ("studies/pinch", 1_000_000, "1 MB"),
        ("alerts/1/acknowledge", 100_000, "100 kB"),
        ("assets/HX/cleanings", 100_000, "100 kB"),
        ("session", 10_000, "10 kB"),
    ],
)
def test_a_body_over_its_routes_limit_is_refused_with_the_limit(serve, in_chunks, path, limit, words):
    client, body = serve(PLANT), b" " * limit
    assert client.post(f"/api/v1/{path}", content=body).status_code != 413
    answer = client.post(f"/api/v1/{path}", content=iter([body, b" "]) if in_chunks else body + b" ")
    assert answer.status_code == 413
    assert words in answer.json()["detail"]


def test_no_body_is_read_from_a_sender_who_may_not_send_it(locked):
    def status(method, path, headers):
        sent, headers = [], [(name.lower().encode(), value.encode()) for name, value in headers.items()]
        scope = {"type": "http", "method": method.upper(), "path": path, "query_string": b"", "headers": headers}

        async def receive():
            pytest.fail(f"The body of {path} was read.")

        async def send(message):
            sent.append(message)

        asyncio.run(locked.app(scope, receive, send))
        return sent[0]["status"]

    paths = locked.get("/openapi.json").json()["paths"]
    calls = [
        (method, re.sub(r"{\w+}", "1", path))
        for path, methods in paths.items()
        for method, route in methods.items()
        if "requestBody" in route and path != "/api/v1/session"
    ]
    assert {status(*call, {}) for call in calls} == {401}
    assert {status(*call, bearer(READ)) for call in calls if "/studies/" not in call[1]} == {403}
    assert status("post", "/api/v1/session", {"Content-Length": "15000000"}) == 413


@pytest.mark.parametrize("form", ['{"readings": [], %s}', '{"readings": [{%s}]}'])
def test_a_body_of_unknown_keys_takes_little_more_memory_than_reading_it(serve, form):
    client, body = serve(PLANT), form % ",".join(f'"k{number}":1' for number in range(100_000))
    client.post("/api/v1/readings", json=BODY)
    tracemalloc.start()
    try:
        answer = client.post("/api/v1/readings", content=body, headers={"Content-Type": "application/json"})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert answer.status_code == 422
    assert peak < 25 * len(body)


@pytest.mark.parametrize("body", [b"{", b"[" * 100_000, b"\xff", b'{"readings": [{"\\ud800": 1}]}', b"9" * 5000])
def test_a_broken_body_is_the_senders_mistake(serve, body):
    answer = serve(PLANT).post("/api/v1/readings", content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code in (400, 422)
    assert isinstance(answer.json()["detail"], str)


def test_tokens_come_from_the_environment_or_a_file(tmp_path):
    (tmp_path / "token").write_text(f"\ufeff{WRITE}\r\n", encoding="utf-8")
    environment = {"MONITOR_READ_TOKEN": READ, "MONITOR_WRITE_TOKEN_FILE": str(tmp_path / "token")}
    assert Tokens.from_environment(environment) == Tokens(READ, WRITE)


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({"MONITOR_READ_TOKEN": "hunter2"}, "at least 16"),
        ({"MONITOR_READ_TOKEN": READ, "MONITOR_WRITE_TOKEN": READ}, "are the same"),
        ({"MONITOR_WRITE_TOKEN_FILE": WRITE}, "cannot be read"),
        ({"MONITOR_WRITE_TOKEN": WRITE, "MONITOR_WRITE_TOKEN_FILE": "token"}, "Keep one"),
    ],
)
def test_a_mistaken_token_is_refused_without_being_shown(environment, words):
    with pytest.raises(InputError, match=words) as refusal:
        Tokens.from_environment(environment)
    assert not any(secret in str(refusal.value) for secret in (READ, WRITE, "hunter2"))
