path: /dev/ttyS3
baud: 19200
devices:
  - {name: relay, driver: melpro, address: 1}
  - {name: neighbour, driver: generic, address: 2}
