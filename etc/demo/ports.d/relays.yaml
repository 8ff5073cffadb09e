path: /dev/demo/relays
baud: 19200
devices:
  - {name: relay1, driver: melpro, address: 5, control: true, include: overcurrent-relay.yaml}
  - {name: relay2, driver: melpro, address: 6, include: overcurrent-relay.yaml}
