# TSC 800 transfer switch controllers, behind a CIM 3.0.
# Copy it to /etc/cimd/ports.d/; the file's name is the port's. All keys: cimctl points tsc800
path: /dev/ttyS1
baud: 9600
devices:
  - name: cim
    driver: kohler-cim
    address: 10
    password: user          # leave it out for a CIM in fixed Modbus mode
    #discover: true         # also poll the controllers that it lists
  - name: ats1
    driver: tsc800
    via: cim
    address: 11
    #display_poll: 5s
