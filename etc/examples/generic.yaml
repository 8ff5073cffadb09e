# Any other Modbus device; here a meter behind a serial server.
# Copy it to /etc/cimd/ports.d/; the file's name is the port's. All keys: cimctl points generic
server: 192.0.2.7:4001      # or path: /dev/ttyS1
baud: 9600
#protocol: modbus-tcp       # if the server translates, rather than passing RTU through
devices:
  - name: meter
    driver: generic
    address: 30
    poll: 1s
    points:                 # addresses count from 0: a manual's 40001 is holding 0
      - {name: volts, table: holding, address: 0, type: u16, scale: 0.1, unit: V}
      - {name: kwh, table: input, address: 72, type: f32, word_order: little, unit: kWh}
      - {name: door_open, table: discrete, address: 3}
