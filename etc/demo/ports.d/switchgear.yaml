# The demo's ports exist only in the simulator: cimd opens them with --simulated.
path: /dev/demo/switchgear
baud: 9600
devices:
  - {name: feeder1, driver: breaker-cim, address: 1, password: 1111, control_password: 2222, control: true}
  - {name: cim, driver: kohler-cim, address: 10, password: user}
  - {name: ats1, driver: tsc800, via: cim, address: 11, control: true, display_poll: 3s}
  # A real test lasts 30 minutes, which is the default.
  - {name: ats2, driver: tsc800, via: cim, address: 12, display_poll: 10s, test_on_load: 15s}
  - name: panel
    driver: sel2533
    address: 20
    control: true
    ser_port: /dev/demo/panel-ser
    password: OTTER
    labels:
      a1: Feeder 1 tripped
      a2: Relay 1 operated
      b1: Utility failed
      b2: Generator running
      c1: DC channel tripped
      c2: Battery low
      d1: Transformer hot
      d2: Low oil
      e1: Door open
      e2: Smoke
