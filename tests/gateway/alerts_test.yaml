# promtool test rules tests/gateway/alerts_test.yaml
rule_files: [../../etc/prometheus/cimd-alerts.yaml]
evaluation_interval: 1m
tests:
  - name: all is well for five minutes, then everything goes wrong
    interval: 1m
    input_series:
      - {series: 'up{job="cimd"}', values: 1x5 0x30}
      - {series: cimd_up, values: 1x5 0x30}
      - {series: 'cimd_device_online{device="noisy"}', values: 1x36}
      - {series: 'cimd_device_requests_total{device="noisy"}', values: 0+100x36}
      - {series: 'cimd_device_errors_total{device="noisy",kind="bad_frame"}', values: 0x5 10+10x30}
      - {series: 'cimd_alarm_shelved{alarm="p.a1",device="p",priority="high",message="Smoke"}', values: _x6 0x30}
      - {series: 'cimd_alarm_shelved{alarm="port:a",priority="medium",message="Lost"}', values: _x6 0x30}
      - {series: 'cimd_alarm_shelved{alarm="m.door",device="m",priority="low",message="Open"}', values: _x6 0x30}
      - {series: 'cimd_alarm_shelved{alarm="m.shelved",device="m",priority="high",message="Hot"}', values: 1x36}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 5m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="CimdGatewayDown"}', value: 1}
          - {labels: '{alertname="CimdDown"}', value: 1}
          - {labels: '{alertname="CimdLineNoisy"}', value: 1}
          - {labels: '{alertname="CimdAlarm"}', value: 3}
    alert_rule_test:
      - alertname: CimdAlarm
        eval_time: 30m
        exp_alerts:
          - exp_labels: {alarm: p.a1, device: p, priority: high, message: Smoke, severity: critical}
            exp_annotations: {summary: "p: Smoke"}
          - exp_labels: {alarm: "port:a", priority: medium, message: Lost, severity: warning}
            exp_annotations: {summary: "port:a: Lost"}
          - exp_labels: {alarm: m.door, device: m, priority: low, message: Open, severity: info}
            exp_annotations: {summary: "m: Open"}
