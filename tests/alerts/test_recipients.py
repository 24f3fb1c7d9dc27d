"""Routes with several recipients, and messages that are refused, against a mail server and a webhook on loopback."""

import html
import random
import re
import sqlite3
import threading
from collections import Counter
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from monitor.cli import main
from monitor.plant.loading import plant_from
from tests.fixtures.receivers import unused_port
from tests.fixtures.serving import eventually

ANNA, BORIS, TYPO = "anna@plant.example", "boris@plant.example", "brois@plant.example"
FIRED, CLEARED = "[High] North, SH-1: air binding", "[All clear] North, SH-1: air binding"
OTHER = "[High] North, SH-2: air binding"


@pytest.fixture(autouse=True)
def _no_pause_between_messages(monkeypatch):
    monkeypatch.setattr("apprise.url.URLBase.throttle", lambda *_, **__: None)


@pytest.fixture
def desk_for(desk_with):
    return lambda url, **alerts: desk_with(real=True, notify={"shift": {"url": url}}, **alerts)


@pytest.fixture
def mail(mailbox):
    mailbox.unknown = {TYPO}
    return f"mailto://127.0.0.1:{mailbox.port}?from=monitor@plant.example"


@pytest.fixture
def telegram(webhook, monkeypatch):
    """The webhook in place of Telegram's server, with its limit of 4,096 characters. It knows no chat 666."""
    address = f"http://127.0.0.1:{webhook.server_port}/bot"
    monkeypatch.setattr("apprise.plugins.telegram.NotifyTelegram.notify_url", address)
    webhook.refuses = lambda body: len(shown(body)) > 4096 or body["chat_id"] == 666
    return "tgram://123456789:abcdefg_hijklmnop"


def shown(body):
    return html.unescape(re.sub("<.*?>", "", body["text"]))


def subjects(mailbox, address):
    return [mail["Subject"] for mail, to in zip(mailbox.received, mailbox.recipients, strict=True) if to == address]


def titles(webhook):
    return [each["title"] for each in webhook.received]


@pytest.mark.parametrize(
    "form",
    [
        f"{{mail}}&to={ANNA},{TYPO}",
        f"{{mail}}&to={TYPO}&cc={ANNA}",
        f"{{mail}}&to={ANNA}&bcc={TYPO},{ANNA}",
        f"{{mail}}&to={TYPO}, {{mail}}&to={ANNA}",
    ],
)
def test_a_bad_address_neither_repeats_nor_delays_a_sound_ones_mail(desk_for, fault, mailbox, mail, form):
    desk = desk_for(form.format(mail=mail))
    desk.run(4, fault())
    desk.restart()
    desk.run(1, fault(), fault(subject="SH-2"))
    assert subjects(mailbox, ANNA) == [FIRED, OTHER]


def test_the_sound_address_is_told_which_is_bad_and_that_gets_its_mail_once_corrected(desk_for, fault, mailbox, mail):
    desk = desk_for(f"{mail}&to={ANNA},{TYPO}")
    desk.run(20, fault())
    trouble = "North, monitor, shift: notifications undelivered"
    assert subjects(mailbox, ANNA) == [FIRED, f"[Medium] {trouble}"]
    assert TYPO in mailbox.received[1].get_body(("plain",)).get_content()
    routes = {"shift": {"url": f"{mail}&to={BORIS},{ANNA}"}}
    desk.plant = plant_from({"plant": {"name": "North"}, "alerts": {"notify": routes}})
    desk.restart()
    desk.run(20, fault())
    expected = [FIRED, f"[Medium] {trouble}", f"[All clear] {trouble}"]
    assert subjects(mailbox, ANNA) == subjects(mailbox, BORIS) == expected
    assert desk.alerts.waiting("shift") == []


def test_a_chat_that_does_not_exist_repeats_nothing_in_the_others(desk_for, fault, webhook, telegram):
    desk_for(f"{telegram}/111/666/999").run(5, fault())
    assert [each["chat_id"] for each in webhook.received] == [111, 999]


def test_each_topic_of_one_url_is_served_alone(desk_for, fault, webhook):
    webhook.refuses = lambda body: body["topic"] == "closed"
    desk_for(f"ntfy://127.0.0.1:{webhook.server_port}/boilers/closed?mode=private&image=no").run(5, fault())
    assert [each["topic"] for each in webhook.received] == ["boilers"]


def test_notify_says_which_recipient_failed_and_shows_no_key(tmp_path, mail, telegram, capsys):
    path = tmp_path / "plant.yaml"
    path.write_text(
        f'alerts: {{notify: {{mail: {{url: "{mail}&to={ANNA},{TYPO}"}}, chat: {{url: "{telegram}/666/20240111"}}}}}}'
    )
    assert main(["notify", str(path)]) == 1
    out, err = capsys.readouterr()
    assert f"mail ({ANNA}): delivered" in out
    assert f"did not reach: mail ({TYPO}), chat (Telegram …666)." in err
    assert not any(secret in out + err for secret in ("abcdefg", "20240111"))


def test_a_list_over_telegrams_limit_goes_in_parts_that_name_every_alert_once(desk_for, fault, webhook, telegram):
    names = [f"Substation <{number:02}> & heater, {'Верхній Вал ' * 9}" for number in range(45)]
    desk_for(f"{telegram}/111").run(3, *[fault(subject=name) for name in names])
    assert all(shown(each).startswith("[High] North: ") for each in webhook.received)
    assert 2 <= len(webhook.received) <= 5
    assert re.findall(r"<(\d\d)>", " ".join(map(shown, webhook.received))) == [f"{each:02}" for each in range(45)]


def test_one_alert_over_telegrams_limit_arrives_whole(desk_for, fault, webhook, telegram):
    evidence = [f"TT{number:03}: the server has no such node, and none with a like name." for number in range(100)]
    desk_for(f"{telegram}/111").run(3, fault(evidence=evidence))
    assert re.findall(r"TT(\d+)", " ".join(map(shown, webhook.received))) == [f"{each:03}" for each in range(100)]


def test_a_list_over_a_limit_that_nobody_states_gets_through(desk_for, fault, webhook):
    webhook.refuses = lambda body: len(body["message"]) > 600
    desk_for(webhook.url).run(1, *[fault(subject=f"SH-{number}") for number in range(40)])
    named = re.findall(r"SH-(\d+)", " ".join(each["title"] + each["message"] for each in webhook.received))
    assert sorted(map(int, named)) == list(range(40))
    assert len(webhook.received) <= 5


def test_a_message_that_is_always_refused_holds_up_no_later_one(desk_for, fault, webhook):
    webhook.refuses = lambda body: "SH-1" in str(body)
    desk = desk_for(webhook.url)
    desk.run(60, fault())
    desk.run(1, fault(), fault(subject="SH-2"))
    assert titles(webhook) == [OTHER]


def test_a_new_message_does_not_inherit_an_old_ones_long_wait(desk_for, fault, webhook):
    webhook.refuses = lambda body: "SH-1" in str(body)
    desk = desk_for(webhook.url)
    desk.run(60, fault())
    webhook.status = 503
    desk.run(1, fault(), fault(subject="SH-2"))
    webhook.status = 200
    desk.run(1, fault(), fault(subject="SH-2"))
    assert titles(webhook) == [OTHER]


def test_an_alert_that_was_held_up_comes_before_its_all_clear_or_not_at_all(desk_for, fault, webhook):
    for refused, expected in ((lambda body: False, [FIRED, CLEARED]), (lambda body: body["title"] == FIRED, [CLEARED])):
        webhook.received, webhook.status = [], 503
        desk = desk_for(webhook.url, clear="0 s")
        desk.run(60, fault())
        webhook.refuses, webhook.status = refused, 200
        desk.run(1)
        webhook.refuses = lambda body: False
        desk.run(30)
        assert titles(webhook) == expected


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_refused_each_recipient_ends_up_knowing_the_truth_and_hears_nothing_twice(
    desk_for, fault, webhook, seed
):
    chance, names = random.Random(seed), [f"SH-{number}" for number in range(6)]
    desk = desk_for(f"{webhook.url}?:who=a, {webhook.url}?:who=b", clear="0 s")
    present = set()
    for _ in range(40):
        present ^= set(chance.sample(names, chance.choice([0, 1, 1, 5])))
        down, word = chance.choice(["a", "b", "ab", ""]), chance.choice([*names, "All clear", "High", "in one"])
        webhook.refuses = lambda body, down=down, word=word: body["who"] in down or word in str(body)
        desk.run(1, *[fault(subject=name) for name in sorted(present)])
        if chance.random() < 0.1:
            desk.restart()
    webhook.refuses = lambda body: False
    desk.run(25, *[fault(subject=name) for name in sorted(present)])
    alerts = Counter(each.subject for each in desk.alerts.listing())
    for who in "ab":
        text = "\n".join(f"{each['title']}\n{each['message']}" for each in webhook.received if each["who"] == who)
        heard = re.findall(r"\[(High|All clear)\] North, (SH-\d)", text)
        assert {name for name, news in {name: news for news, name in heard}.items() if news == "High"} == present
        assert all(times <= alerts[name] for (_, name), times in Counter(heard).items())
    assert desk.alerts.waiting("shift") == []


def test_messages_that_the_first_release_left_waiting_are_delivered(desk_for, fault, webhook, tmp_path):
    (tmp_path / "data0").mkdir()
    with closing(sqlite3.connect(tmp_path / "data0" / "alerts.db")) as db:
        db.executescript(Path(__file__).with_name("first_format.sql").read_text())
    desk = desk_for(f"{webhook.url}?:who=a, {webhook.url}?:who=b")
    webhook.refuses = lambda body: (body["who"], body["title"]) == ("b", FIRED)
    desk.run(1, fault(subject="SH-2"))
    webhook.refuses = lambda body: False
    desk.run(30, fault(subject="SH-2"))
    about_plant = [each for each in webhook.received if "SH-" in each["title"]]
    heard = {who: [each["title"] for each in about_plant if each["who"] == who] for who in "ab"}
    assert heard == {"a": [FIRED, OTHER, CLEARED], "b": [OTHER, CLEARED]}
    assert desk.states == ["firing", "resolved", "resolved"]


def test_a_recipient_that_never_finishes_its_answer_is_a_trouble(desk_for, fault, webhook):
    desk = desk_for(webhook.url)
    (courier,), desk.couriers = desk.couriers, []
    desk.run(1, fault())
    webhook.answering.clear()
    sending = threading.Thread(target=courier.deliver, args=(desk.now,))
    sending.start()
    eventually(lambda: webhook.received)
    assert courier.overdue(desk.now) is None
    assert courier.overdue(desk.now + timedelta(minutes=11))[1] == "It does not finish its answer."
    webhook.answering.set()
    sending.join()
    assert desk.alerts.waiting("shift") == []


def test_in_the_service_recipients_that_hang_hold_up_no_other(run_monitor, webhook, mailbox, mail):
    webhook.answering.clear()
    hanging = [f"{webhook.url}/{number}?rto=200" for number in range(40)]
    plant = {
        "sources": {"plc": {"opcua": f"opc.tcp://127.0.0.1:{unused_port()}"}},
        "tags": {"TT1": {"unit": "degC", "source": "plc", "node": "ns=2;i=1"}},
        "alerts": {"hold": "0 s", "notify": {"shift": {"url": ", ".join([*hanging, f"{mail}&to={TYPO},{ANNA}"])}}},
    }
    service = run_monitor(plant)
    eventually(lambda: mailbox.received and len(webhook.received) == 40, 60)
    webhook.answering.set()
    assert service.stop() == 0
    assert (mailbox.recipients, len(webhook.received)) == ([ANNA], 40)
