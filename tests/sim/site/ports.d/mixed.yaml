path: /dev/ttyS1
devices:
  - {name: feeder, driver: breaker-cim, address: 5, password: 0x1234, control_password: 0x5678}
  - {name: bcd, driver: breaker-cim, address: 125, clock_format: bcd}
  - {name: cim, driver: kohler-cim, address: 10, password: user}
  - {name: ats, driver: tsc800, via: cim, address: 11}
  - {name: panel, driver: sel2533, address: 20, ser_port: /dev/ttyS2}
  - name: meter
    driver: generic
    address: 1
    points:
      - {name: kwh, table: input, address: 72, type: f32}
