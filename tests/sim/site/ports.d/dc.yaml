pins: virtual
devices:
  - {name: fuses, driver: block, long_telegram: true, virtual_selector: true}
