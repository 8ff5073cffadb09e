# Example alerts on cimgw's /metrics, for a scrape job named cimd. A value that is not good is absent, so
# an alert on a value ends when its device falls silent: keep the first group, which reports the silence.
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
      - alert: CimdPortDown
        expr: cimd_port_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Line {{ $labels.port }} is down"}
      - alert: CimdDeviceOffline
        expr: cimd_device_online == 0 unless on (job, instance, port) cimd_port_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.device }} does not answer"}
      - alert: CimdLineNoisy
        expr: |
          sum without (kind) (rate(cimd_device_errors_total{kind=~"timeout|bad_frame|wrong_reply"}[10m]))
            / rate(cimd_device_requests_total[10m]) > 0.05 and cimd_device_online == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "More than 5% of the requests to {{ $labels.device }} fail"}
      - alert: CimdJournalFailing
        expr: cimd_journal_ok == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The journal cannot be written"}

  - name: cimd-switchgear
    rules:
      - alert: BreakerTripped
        expr: cimd_point_state{point=~".+\\.trip_cause", state="relay"} == 1
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.device }} was tripped by its relay"}
      - alert: BreakerTripCoilFailed
        expr: cimd_point_value{point=~".+\\.trip_coil_ok"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The trip coil of {{ $labels.device }} has failed"}
      - alert: LoadOffPreferredSource
        expr: cimd_point_state{point=~".+\\.load_on", state="src1"} == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The load of {{ $labels.device }} is not on source 1"}
      - alert: AnnunciatorAlarm
        expr: cimd_point_state{point=~".+\\.window\\..+\\.state", state="alarm"} == 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.point }} is in alarm"}
      - alert: DcChannelTripped
        expr: cimd_point_value{point=~".+\\.channel\\..+\\.tripped"} == 1
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.point }} is set"}
