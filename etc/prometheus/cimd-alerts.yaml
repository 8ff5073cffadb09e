# Alerts on cimgw's /metrics, for a scrape job named cimd. What is abnormal at the site is decided by cimd's
# alarms, so change those and not these. The first group reports what cimd cannot report itself.
groups:
  - name: cimd-health
    rules:
      - alert: CimdGatewayDown
        expr: up{job="cimd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "cimgw at {{ $labels.instance }} cannot be scraped"}
      - alert: CimdDown
        expr: cimd_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "cimd does not answer its gateway"}
      - alert: CimdLineNoisy
        expr: |
          sum without (kind) (rate(cimd_device_errors_total{kind=~"timeout|bad_frame|wrong_reply"}[10m]))
            / rate(cimd_device_requests_total[10m]) > 0.05 and cimd_device_online == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "More than 5% of the requests to {{ $labels.device }} fail"}

  # An alert lasts while `cimctl alarms` lists its alarm: until it has both cleared and been acknowledged.
  - name: cimd-alarms
    rules:
      - alert: CimdAlarm
        expr: cimd_alarm_shelved{priority="high"} == 0
        labels: {severity: critical}
        annotations: {summary: "{{ or $labels.device $labels.alarm }}: {{ $labels.message }}"}
      - alert: CimdAlarm
        expr: cimd_alarm_shelved{priority="medium"} == 0
        labels: {severity: warning}
        annotations: {summary: "{{ or $labels.device $labels.alarm }}: {{ $labels.message }}"}
      - alert: CimdAlarm
        expr: cimd_alarm_shelved{priority="low"} == 0
        labels: {severity: info}
        annotations: {summary: "{{ or $labels.device $labels.alarm }}: {{ $labels.message }}"}
