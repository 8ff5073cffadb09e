"""Publishing to a real mosquitto."""
import signal
import subprocess
from datetime import datetime, timedelta, timezone

import gateway_rig
from gateway_broker import Broker, Link
from gateway_rig import wait_for

rig = gateway_rig.rig


def publish(rig, port, follows=True, **settings):
    return rig.gateway(mqtt={"host": "127.0.0.1", "port": port, "prefix": "site", **settings},
                       follows=follows, timeout="1500ms")


def online(rig, **settings):
    broker = Broker(rig)
    subscriber = broker.subscribe()
    gateway = publish(rig, broker.port, **settings)
    subscriber.await_status("online")
    return broker, subscriber, gateway


def record(rig, count):
    for number in range(count):
        rig.daemon.record("feeder1.position", f"value {number}")


def events_once_all_came(rig, subscriber):
    wait_for(lambda: subscriber.objects("events")[-1:] == rig.daemon.journal[-1:])
    return subscriber.objects("events")


def test_points_are_retained_and_come_before_online(rig):
    rig.daemon.add("<script>/+#.x", 1)
    broker, subscriber, _ = online(rig)
    assert subscriber.messages()[-1] == ("site/status", "1", "0", "online")
    assert subscriber.payloads("status") == ["online"]
    assert subscriber.objects("points/%3Cscript%3E%2F%2B%23.x")[0]["point"] == "<script>/+#.x"
    latecomer = broker.subscribe()
    assert latecomer.await_point("meter.frequency") == rig.daemon.points["meter.frequency"]
    assert {retained for _, _, retained, _ in latecomer.messages()} == {"1"}


def test_deadband_holds_back_small_moves_but_no_drift_quality_or_state(rig):
    rig.daemon.add("meter.tap", 1, kind="state")
    _, subscriber, _ = online(rig, deadband="50%", deadbands=[{"points": "*.frequency", "deadband": 0.3}])
    steps = [(60.0, "good"), (60.1, "good"), (60.2, "good"), (60.2, "stale"), (60.3, "good"), (60.4, "good")]
    for step, (value, quality) in enumerate(steps):
        rig.daemon.set("meter.frequency", value, quality)
        rig.daemon.set("meter.power", -1234 - 200 * step)
        rig.daemon.set("meter.tap", 100 + step)
        subscriber.await_point("meter.tap", value=100 + step)
    assert [(point["value"], point["quality"]) for point in subscriber.objects("points/meter.frequency")] == [
        (59.9, "good"), (60.2, "good"), (60.2, "stale"), (60.3, "good")]
    assert [point["value"] for point in subscriber.objects("points/meter.power")] == [-1234, -2034]


def test_status_and_quality_follow_the_daemon_and_the_gateway(rig):
    _, subscriber, gateway = online(rig)
    rig.daemon.stop()
    subscriber.await_status("no_daemon")
    assert subscriber.objects("points/meter.power")[-1]["quality"] == "stale"
    rig.daemon.start()
    subscriber.await_status("online")
    assert subscriber.objects("points/meter.power")[-1]["quality"] == "good"
    assert gateway.stop() == 0
    subscriber.await_status("offline")
    assert subscriber.objects("points/meter.power")[-1]["reason"] == "cimgw has stopped"


def test_after_a_crash_the_will_speaks_and_the_next_run_corrects_what_was_left(rig):
    broker, subscriber, gateway = online(rig)
    gateway.kill()
    subscriber.await_status("offline")
    rig.daemon.stop()
    del rig.daemon.points["meter.power"]
    publish(rig, broker.port, follows=False)
    subscriber.await_point("meter.frequency", quality="unknown", value=None)
    rig.daemon.start()
    subscriber.await_status("online")
    assert subscriber.payloads("points/meter.power")[-1] == ""


def moment(stamp):
    return datetime.fromisoformat(stamp.replace("Z", "+00:00"))


def is_trusted(subscriber):
    """The rule that docs/gateway-mqtt.md gives to consumers."""
    expiry = moment(wait_for(lambda: subscriber.objects("heartbeat"))[-1]["expires"])
    return subscriber.payloads("status")[-1:] == ["online"] and datetime.now(timezone.utc) < expiry


def test_heartbeat_repeats_and_tells_when_the_daemon_is_away(rig):
    _, subscriber, _ = online(rig, heartbeat="1s")
    first, second = wait_for(lambda: len(beats := subscriber.objects("heartbeat")) > 1 and beats[:2])
    assert moment(first["time"]) < moment(second["time"])
    assert moment(first["expires"]) - moment(first["time"]) == timedelta(seconds=3)
    assert (first["status"], first["interval"]) == ("online", 1)
    rig.daemon.awake.clear()
    wait_for(lambda: subscriber.objects("heartbeat")[-1]["status"] == "no_daemon")
    assert subscriber.objects("points/meter.power")[-1]["quality"] == "stale"


def test_points_are_not_trusted_when_only_the_broker_returns_from_a_power_cut(rig):
    broker = Broker(rig, persistent=True)
    witness = broker.subscribe()
    gateway = publish(rig, broker.port, heartbeat="1s")
    wait_for(lambda: is_trusted(witness))
    broker.program.process.send_signal(signal.SIGUSR1)
    wait_for((rig.directory / "mosquitto.db").exists)
    broker.program.kill()
    gateway.kill()
    broker.start()
    subscriber = broker.subscribe()
    subscriber.await_status("online")
    subscriber.await_point("feeder1.position", quality="good")
    wait_for(lambda: not is_trusted(subscriber))
    publish(rig, broker.port, heartbeat="1s")
    wait_for(lambda: is_trusted(subscriber))


def test_restarted_broker_gets_every_point_again(rig):
    broker, _, gateway = online(rig, deadband=5)
    broker.program.kill()
    gateway.logged("no connection to the broker")
    broker.start()
    assert broker.subscribe().await_point("meter.frequency")["quality"] == "good"


def test_every_event_arrives_once_and_in_order_across_restarts(rig):
    rig.daemon.record("journal", "first", id=2**53 - 2000)
    record(rig, 450)
    broker, subscriber, gateway = online(rig)
    events_once_all_came(rig, subscriber)
    assert gateway.stop() == 0
    record(rig, 250)
    publish(rig, broker.port)
    events_once_all_came(rig, subscriber)
    rig.daemon.stop()
    record(rig, 3)
    rig.daemon.start()
    assert events_once_all_came(rig, subscriber) == rig.daemon.journal
    assert {qos for topic, qos, _, _ in subscriber.messages() if topic == "site/events"} == {"1"}


def test_events_that_the_broker_never_acknowledged_are_sent_again(rig):
    broker = Broker(rig)
    link, subscriber = Link(rig, broker), broker.subscribe()
    gateway = publish(rig, link.port)
    for breakage in ("link", "gateway"):
        record(rig, 3)
        events_once_all_came(rig, subscriber)
        link.swallowing, link.swallowed = True, b""
        record(rig, 50)
        wait_for(lambda: b"site/events" in link.swallowed)
        if breakage == "gateway":
            gateway.kill()
        link.reset()
    publish(rig, link.port)
    first_sightings = {event["id"]: event for event in events_once_all_came(rig, subscriber)}
    assert list(first_sightings.values()) == rig.daemon.journal


def test_replaced_journal_is_sent_from_its_start(rig):
    record(rig, 5)
    _, subscriber, gateway = online(rig)
    events_once_all_came(rig, subscriber)
    rig.daemon.stop()
    rig.daemon.journal = []
    record(rig, 2)
    rig.daemon.start()
    assert [event["id"] for event in events_once_all_came(rig, subscriber)] == [1, 2, 3, 4, 5, 1, 2]
    assert "another journal" in gateway.log


def test_replaced_journal_that_has_passed_the_last_id_loses_nothing(rig):
    record(rig, 3)
    broker, subscriber, gateway = online(rig)
    first_journal = events_once_all_came(rig, subscriber)
    assert gateway.stop() == 0
    rig.daemon.journal = []
    for number in range(5):
        rig.daemon.record("feeder1.position", f"new {number}", time="2026-03-02T08:00:00.000Z")
    publish(rig, broker.port)
    taken = {(event["id"], event["time"]): event for event in events_once_all_came(rig, subscriber)}
    assert list(taken.values()) == first_journal + rig.daemon.journal


def test_a_stored_id_without_a_time_is_resumed_from(rig):
    record(rig, 5)
    (rig.directory / "state").mkdir()
    (rig.directory / "state/mqtt-last-event").write_text("3\n")
    _, subscriber, _ = online(rig)
    assert events_once_all_came(rig, subscriber) == rig.daemon.journal[3:]


def test_tls_and_password_are_both_checked(rig):
    certificate, key = rig.certificate()
    stranger, _ = rig.certificate("stranger")
    passwords = rig.directory / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "site1", "hunter2"], check=True)
    (rig.directory / "secret").write_text("hunter2\n")
    broker = Broker(rig, [f"certfile {certificate}", f"keyfile {key}", f"password_file {passwords}"])
    subscriber = broker.subscribe()
    right = {"host": "localhost", "ca_file": certificate, "user": "site1", "password_file": "secret"}
    for wrong, why in [({"user": "other"}, "not authorised"),
                       ({"ca_file": stranger}, "certificate verify failed"),
                       ({"host": "127.0.0.1"}, "host name verification failed")]:
        gateway = publish(rig, broker.guarded_port, **{**right, **wrong})
        gateway.logged("no connection to the broker")
        assert gateway.stop() == 0
        assert why in gateway.log and "hunter2" not in gateway.log
    assert subscriber.payloads("status") == []
    publish(rig, broker.guarded_port, **right)
    subscriber.await_status("online")


def test_alarms_are_one_retained_list_that_says_when_it_is_not_current(rig):
    broker, subscriber, _ = online(rig)
    assert subscriber.objects("alarms") == [{"current": True, "alarms": [], "shelved": []}]
    for name, change in [("feeder1.trip", "raised"), ("meter.noisy", "raised"), ("meter.noisy", "shelved")]:
        rig.daemon.alarm(name, change)
    trip, noisy = rig.daemon.alarms.values()
    expected = {"current": True, "alarms": [trip], "shelved": [noisy]}
    wait_for(lambda: subscriber.objects("alarms")[-1] == expected)
    rig.daemon.stop()
    subscriber.await_status("no_daemon")
    late = broker.subscribe()
    assert wait_for(lambda: late.objects("alarms")) == [{**expected, "current": False}]


def test_steady_value_is_repeated_with_the_time_of_its_latest_reading(rig):
    _, subscriber, _ = online(rig, repeat="1s", deadband="5")
    rig.daemon.points["meter.frequency"]["time"] = "2026-03-01T11:00:00.000Z"
    subscriber.await_point("meter.frequency", value=59.9, time="2026-03-01T11:00:00.000Z")
    wait_for(lambda: len(subscriber.payloads("points/meter.frequency")) >= 3)
