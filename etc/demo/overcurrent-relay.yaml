# Made up for the demo. A real relay's numbers are in its own model's address map.
measurements:
  - {number: 1, name: current.a, unit: A}
  - {number: 2, name: current.b, unit: A}
  - {number: 3, name: current.c, unit: A}
leds:
  - {number: 1, name: trip}
settings:
  - {number: 1, name: pickup, unit: A}
  - {number: 2, name: time_multiplier}
fault_values:
  - {number: 1, name: current.a, unit: A}
