modbus:
  - name: hub
    type: tcp
    host: !secret meter_host
    sensors:
      - {name: Volts, address: 0, scale: 0.1, offset: 1, unit_of_measurement: V}
      - {name: Cold, address: 1, scan_interval: 30}
      - {name: Swapped, address: 6, data_type: float32, swap: word}
      - {name: Reversed, address: 8, data_type: custom, structure: "<I", count: 2}
      - {name: Energy, address: 0, input_type: input, data_type: uint32}
      - {name: Model, address: 10, data_type: string, count: 3}
    binary_sensors:
      - {name: Door, address: 2, input_type: discrete_input, virtual_count: 1}
    switches:
      - {name: Pump, address: 4, command_on: 2, verify: {}}
