"""The daemon's alarms in /metrics."""
import subprocess

import gateway_rig
from gateway_rig import wait_for

rig = gateway_rig.rig


def test_alarms_are_series_while_the_daemon_is_there(rig):
    gateway = rig.gateway(http={"listen": 0})
    rig.daemon.alarm("panel.smoke", message='Window "Smoke"')
    rig.daemon.alarm("meter.noisy")
    rig.daemon.alarm("meter.noisy", "shelved")
    rig.daemon.alarm("panel.smoke", "acknowledged")
    labels = r'{alarm="panel.smoke",device="panel",priority="high",message="Window \"Smoke\""}'
    wait_for(lambda: f"cimd_alarm_acknowledged{labels} 1\n" in gateway.text("/metrics"))
    text = gateway.text("/metrics")
    assert {f"cimd_alarm_active{labels} 1", f"cimd_alarm_shelved{labels} 0", 'cimd_alarms{priority="high"} 1',
            'cimd_alarms{priority="low"} 0'} <= set(text.splitlines())
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)
    rig.daemon.stop()
    wait_for(lambda: "cimd_alarm" not in gateway.text("/metrics"))
