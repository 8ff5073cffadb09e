pins: virtual
invert_output: true
invert_input: true
devices:
  - {name: small, driver: block, channels: 2, long_telegram: false}
