# Circuit breakers with a Control Indicator Module.
# Copy it to /etc/cimd/ports.d/; the file's name is the port's. All keys: cimctl points breaker-cim
path: /dev/ttyS1
baud: 9600
devices:
  - name: feeder1
    driver: breaker-cim
    address: 1
    password: 1111          # level 1, to read; or password_file:
    # To operate it as well:
    #control_password: 2222
    #control: true
