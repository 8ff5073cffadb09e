# MELPRO-S protection relays. They slow the whole line, so give them a port of their own.
# Copy it to /etc/cimd/ports.d/; the file's name is the port's. All keys: cimctl points melpro
path: /dev/ttyS2
baud: 19200
devices:
  - name: relay1
    driver: melpro
    address: 5
    # Which number is which depends on the model: take these from your relay's address map.
    # Relays of one model can share their lists, with include: FILE.
    #measurements:
    #  - {number: 1, name: current.a, unit: A}
    #leds:
    #  - {number: 1, name: trip}
