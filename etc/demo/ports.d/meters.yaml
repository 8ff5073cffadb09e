path: /dev/demo/meters
baud: 19200
devices:
  - name: meter
    driver: generic
    address: 30
    poll: 1s
    points:
      - {name: volts, table: holding, address: 0, type: u16, scale: 0.1, unit: V}
      - {name: amps, table: holding, address: 1, type: u16, scale: 0.1, unit: A}
      - {name: kwh, table: holding, address: 2, type: u32, unit: kWh}
