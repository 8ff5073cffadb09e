server: 127.0.0.1:1502
protocol: modbus-tcp
devices:
  - {name: remote, driver: kohler-cim, address: 1, discover: true}
