# A BLOCK electronic circuit breaker on its two-wire link. Its lines carry 24 V: use optocouplers.
# Copy it to /etc/cimd/ports.d/; the file's name is the port's. All keys: cimctl points block
pins: gpio
path: /dev/gpiochip0
output: 17
input: 27
#invert_output: true
#invert_input: true
devices:
  - name: dc
    driver: block
    channels: 8
    ratings: [2, 3, 4, 6, 8, 10]
