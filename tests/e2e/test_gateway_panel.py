"""The web panel in Chromium."""
import signal

import pytest

import gateway_rig
from gateway_browser import Browser
from gateway_rig import ROOT, wait_for

rig, bare_rig = gateway_rig.rig, gateway_rig.bare_rig
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium):
    chromium.resize(1024, 768)
    yield chromium
    errors = chromium.script_errors()
    chromium.driver.get("about:blank")
    assert errors == []


def show(rig, browser, view="overview"):
    gateway = rig.gateway(http={"listen": 0}, timeout="900ms")
    browser.visit(gateway, view)
    browser.await_text("#connection", "● Live")
    return gateway


def test_tripped_breaker_moves_to_the_front_with_its_cause(rig, browser):
    rig.daemon.add_device("feeder2", "breaker-cim", {"position": "closed", "trip_cause": None})
    show(rig, browser)
    browser.await_text("#attention", "Nothing abnormal")
    assert browser.each(".card h2") == ["feeder1", "feeder2", "meter"]
    rig.daemon.set("feeder2.position", "open")
    rig.daemon.set("feeder2.trip_cause", "relay")
    browser.await_text("#attention", "Tripped by the relay")
    assert browser.each(".card h2") == ["feeder2", "feeder1", "meter"]
    assert browser.each(".symbol", "node.dataset.position") == ["open", "closed"]

    rig.daemon.set("feeder1.position", "closed", "stale")
    browser.await_text('[data-point="feeder1.position"] .tag', "stale")
    assert browser.each('[data-device="feeder1"] .symbol') == ["?"]
    assert browser.each('[data-point="feeder1.position"] .value',
                        "getComputedStyle(node).textDecorationLine") == ["line-through"]


def test_windows_are_labelled_and_flash_as_on_the_device(rig, browser):
    flashes = {"a1": "fast", "a2": "slow", "b1": "intermittent", "b2": "none"}
    rig.daemon.add_device("panel", "sel2533", {})
    for place, flash in flashes.items():
        rig.daemon.add(f"panel.window.{place}.flash", flash)
        rig.daemon.add(f"panel.window.{place}.lamp", True)
        rig.daemon.add(f"panel.window.{place}.state", "alarm", label=f"Label {place}")
    show(rig, browser)
    browser.await_text('[data-window="a1"]', "Label a1")
    assert len(browser.each(".window")) == 10
    # Whether the window is lit in each quarter of two seconds.
    sampled = browser.each(".window[data-lit]", """[0, 1, 2, 3, 4, 5, 6, 7].map((quarter) => {
        node.getAnimations().forEach((animation) => { animation.currentTime = quarter * 250 + 125; });
        return Number(getComputedStyle(node).backgroundColor === 'rgb(255, 210, 63)'); }).join('')""")
    assert sampled == ["10101010", "11001100", "10100000", "11111111"]
    rig.daemon.stop()
    wait_for(lambda: not browser.each(".window[data-lit]"))


def test_transfer_switch_relay_and_dc_breaker_show_their_state(rig, browser):
    daemon = rig.daemon
    daemon.add_device("ats", "tsc800", {
        "load_on": "src2", "src1.undervoltage": True, "src2.voltage.ab": 480, "src2.voltage.an": None,
        "display.line1": "UTILITY FAILED", "display.line2": "ON GENERATOR"})
    daemon.set("ats.src2.voltage.an", None, "invalid")
    daemon.add_device("relay", "melpro", {"led.trip": True, "led.2": False, "current.a": 5.25, "setting.1": 7,
                                          "fault.1.value.1": 81.5, "fault.1.element.overcurrent": True,
                                          "fault.2.value.1": 0})
    daemon.add_device("dc", "block", {"input_voltage": 24.1, **{
        f"channel.{number}.{name}": value
        for number, values in enumerate([(True, False, 3, 6), (False, True, 0, 2), (False, False, 0, 2)], 1)
        for name, value in zip(("on", "tripped", "current", "rating"), values)}})
    daemon.add("dc.channel.1.overcurrent", False)
    show(rig, browser)
    browser.await_text('[data-point="relay.current.a"]', "5.25")
    assert browser.each("[data-source][data-feeds]", "node.dataset.source") == ["src2"]
    assert browser.each('[data-point^="ats.src2.voltage"]') == ["480"]
    assert browser.each(".lcd") == ["UTILITY FAILED\nON GENERATOR"]
    assert browser.each(".led") == ["●trip", "○2"]
    assert browser.each('[data-device="relay"] summary') == ["Fault 1: overcurrent"]
    assert browser.each(".channels .state") == ["on", "tripped", "off"]
    assert browser.each(".channels meter", "node.value") == [0.5, 0, 0]
    assert browser.each("#attention li", "node.lastChild.textContent") == [
        "Source 1: undervoltage", "LED trip", "Channel 2 tripped", "Load is on source 2"]

    daemon.set("dc.channel.1.overcurrent", True)
    browser.await_text("#attention", "Channel 1 is in overcurrent")
    daemon.set("ats.load_on", None, "invalid")
    browser.await_text("#attention", "State not known: set by the test")

    browser.find('[data-device="relay"] summary').click()
    daemon.set("relay.current.a", 6)
    browser.await_text('[data-point="relay.current.a"]', "6")
    assert browser.find('[data-point="relay.fault.1.value.1"]').is_displayed()


def test_a_family_without_a_card_is_shown_as_its_driver_describes_it(rig, browser):
    rig.daemon.add_device("pump", "sixth", {"serial": "A7"})
    rig.daemon.add("pump.mode", "auto", headline=True, normal=["auto", "standby"])
    rig.daemon.add("pump.flow", 12, headline=True)
    rig.daemon.add("pump.dry_run", False, abnormal=["true"])
    show(rig, browser)
    wait_for(lambda: browser.each('[data-device="pump"] dt') == ["mode", "flow"])
    browser.await_text("#attention", "Nothing abnormal")
    rig.daemon.set("pump.mode", "hand")
    rig.daemon.set("pump.dry_run", True)
    browser.await_text("#attention", "mode: hand")
    browser.await_text("#attention", "dry run: yes")
    rig.daemon.set("pump.mode", None, "invalid")
    browser.await_text("#attention", "State not known: set by the test")
    rig.daemon.set("pump.online", None, "invalid")
    browser.await_text("#attention", "Not identified: set by the test")


@pytest.mark.parametrize("outage, banner", [("daemon", "cimd is away"), ("silence", "cannot be reached")])
def test_lost_connection_is_unmistakable_and_mends_itself(rig, browser, outage, banner):
    gateway = show(rig, browser)
    rig.daemon.stop() if outage == "daemon" else gateway.process.send_signal(signal.SIGSTOP)
    try:
        browser.await_text("#banner", banner)
        assert browser.find("#banner").is_displayed()
        assert browser.driver.title.startswith("NOT LIVE")
        assert browser.each('[data-quality="good"], .all-normal') == []
    finally:
        rig.daemon.start() if outage == "daemon" else gateway.process.send_signal(signal.SIGCONT)
    browser.await_text('[data-point="meter.power"][data-quality="good"]')
    assert not browser.find("#banner").is_displayed()


def test_points_are_searched_and_follow_the_layout(rig, browser):
    show(rig, browser, "points")
    browser.find("#point-search").send_keys("METER freq")
    wait_for(lambda: browser.each("#point-table code") == ["meter.frequency"])
    browser.driver.execute_script("location.hash = 'points/meter.*r'")
    wait_for(lambda: browser.each("#point-table code") == ["meter.power"])
    del rig.daemon.points["meter.power"]
    rig.daemon.add("meter.var", 1)
    rig.daemon.announce_layout()
    wait_for(lambda: browser.each("#point-table code") == ["meter.var"])


def test_events_come_live_newest_first_and_page_back(rig, browser):
    for number in range(120):
        rig.daemon.record("meter.log", f"entry {number}", kind="device")
    show(rig, browser, "events")
    rig.daemon.record("feeder1.position", "open", previous="closed")
    browser.await_text("#event-table tbody tr:first-child", "closed → open")
    browser.find("#older-events").click()
    browser.await_text("#event-table tbody tr:first-child", "entry 20")
    browser.find("#event-search").send_keys("feeder1")
    wait_for(lambda: browser.each("#event-table code") == ["feeder1.position"])
    assert browser.find("#download-events").get_attribute("href").endswith("/api/events.csv?points=*feeder1*")


def test_markup_stays_text_and_every_view_fits_a_phone(rig, browser):
    rig.daemon.add_device(MARKUP, MARKUP, {"site_name": MARKUP, "x" * 80: MARKUP})
    rig.daemon.record(f"{MARKUP}.log", MARKUP, kind="device")
    browser.resize(360, 740)
    gateway = show(rig, browser)
    for view in ("overview", "points", "events", "lines"):
        browser.visit(gateway, view)
        browser.await_text(f"#{view}-view", MARKUP)
        assert browser.each("img") == []
        assert not browser.overflows(), view
    assert "20398 of 20400" in browser.each("#lines-view td")


def test_real_demo_site_shows_its_troubles(bare_rig, browser):
    bare_rig.real_site(ROOT / "etc/demo")
    for command in ("feeder1 trip relay", "panel alarm a1 on", "relay1 fault", "ats1 utility fail"):
        bare_rig.simulate(command)
    browser.visit(bare_rig.gateway(http={"listen": 0}))
    for trouble in ("feeder1Tripped by the relay", "panelFeeder 1 tripped", "relay1LED trip",
                    "ats1Source 1: undervoltage"):
        browser.await_text("#attention li", trouble)
    browser.await_text('[data-window="a1"][data-flash]', "Feeder 1 tripped")
    browser.await_text('[data-point="relay1.current.a"]', "5.25 A")
    assert len(browser.each('[data-device="dc"] .state')) == 8
    assert not browser.overflows()
