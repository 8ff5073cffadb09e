# promtool test rules tests/gateway/alerts_test.yaml
rule_files: [../../etc/prometheus/cimd-alerts.yaml]
evaluation_interval: 1m
tests:
  - name: all is well for five minutes, then everything goes wrong
    interval: 1m
    input_series:
      - {series: 'up{job="cimd"}', values: 1x5 0x30}
      - {series: cimd_up, values: 1x5 0x30}
      - {series: cimd_journal_ok, values: 1x5 0x30}
      - {series: 'cimd_port_up{port="cut"}', values: 1x5 0x30}
      - {series: 'cimd_device_online{port="cut",device="behind_the_cut"}', values: 1x5 0x30}
      - {series: 'cimd_device_online{port="whole",device="silent"}', values: 1x5 0x30}
      - {series: 'cimd_device_online{device="noisy"}', values: 1x36}
      - {series: 'cimd_device_requests_total{device="noisy"}', values: 0+100x36}
      - {series: 'cimd_device_errors_total{device="noisy",kind="bad_frame"}', values: 0x5 10+10x30}
      - {series: 'cimd_point_state{point="f.trip_cause",state="relay"}', values: 0x5 1x30}
      - {series: 'cimd_point_state{point="f.trip_cause",state="manual"}', values: 1x5 0x30}
      - {series: 'cimd_point_value{point="f.trip_coil_ok"}', values: 1x5 0x30}
      - {series: 'cimd_point_state{point="ats.load_on",state="src1"}', values: 1x5 0x30}
      - {series: 'cimd_point_state{point="p.window.a1.state",state="alarm"}', values: 0x5 1x30}
      - {series: 'cimd_point_value{point="dc.channel.2.tripped"}', values: 0x5 1x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 5m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="CimdGatewayDown"}', value: 1}
          - {labels: '{alertname="CimdDown"}', value: 1}
          - {labels: '{alertname="CimdPortDown"}', value: 1}
          - {labels: '{alertname="CimdDeviceOffline"}', value: 1}
          - {labels: '{alertname="CimdLineNoisy"}', value: 1}
          - {labels: '{alertname="CimdJournalFailing"}', value: 1}
          - {labels: '{alertname="BreakerTripped"}', value: 1}
          - {labels: '{alertname="BreakerTripCoilFailed"}', value: 1}
          - {labels: '{alertname="LoadOffPreferredSource"}', value: 1}
          - {labels: '{alertname="AnnunciatorAlarm"}', value: 1}
          - {labels: '{alertname="DcChannelTripped"}', value: 1}
    alert_rule_test:
      - alertname: CimdDeviceOffline
        eval_time: 30m
        exp_alerts:
          - exp_labels: {port: whole, device: silent, severity: critical}
            exp_annotations: {summary: silent does not answer}
