# An SEL-2533 annunciator.
# Copy it to /etc/cimd/ports.d/; the file's name is the port's. All keys: cimctl points sel2533
path: /dev/ttyS1
baud: 9600
devices:
  - name: panel
    driver: sel2533
    address: 20
    labels: {a1: Low oil, a2: Transformer hot}
    # Its sequence of events needs a second port, set to SEL ASCII:
    #ser_port: /dev/ttyS2
    #password_file: /etc/cimd/panel.password
