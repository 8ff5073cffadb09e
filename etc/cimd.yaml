# Settings for the daemon as a whole. All are optional; see cimd.yaml(5).
# Each serial port has a file of its own in ports.d/, which `cimctl scan` writes for you.

# Members of this group may open the socket, and so read.
socket_group: cimd

# Readers in this group may also operate the devices that have `control: true`.
control_group: cimd-control

# The oldest events are dropped when either limit is reached.
#journal:
#  max_age: 400d
#  max_size: 64MB
