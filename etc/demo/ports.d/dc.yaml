path: /dev/demo/dc
pins: virtual
devices:
  - {name: dc, driver: block, control: true, ratings: [2, 3, 4, 6, 8, 10]}
