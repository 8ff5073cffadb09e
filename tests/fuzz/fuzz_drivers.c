/* Each driver on the real line, with fuzzed data in its replies and fuzzed commands in between. */
#include <stdio.h>

#include "tests/fuzz/input.h"

#define DEVICE(keys) SERIAL_PORT "- {name: d, address: 1, control: true, " keys "}\n"
#define METER                                                                                        \
    "- {name: d, driver: generic, address: 1, control: true, max_gap: 2, points: ["                  \
    "{name: a, table: holding, address: 0, type: f32, scale: 1e30, writable: true},"                 \
    "{name: b, table: holding, address: 2, type: f64, word_order: little, writable: true},"          \
    "{name: c, table: holding, address: 6, type: u64, no_value: 0xffff, writable: true},"            \
    "{name: d, table: holding, address: 10, type: i32, scale: 0.1, offset: -40, writable: true},"    \
    "{name: e, table: holding, address: 13, type: string, length: 4, kind: state, writable: true},"  \
    "{name: f, table: holding, address: 17, type: i16, states: {-1: low, 1: high}, writable: true}," \
    "{name: g, table: input, address: 65535, bit: 15}, {name: h, table: coil, address: 9, writable: true}]}"

static const char *const ports[] = {
    DEVICE("driver: breaker-cim, password: 1, control_password: 2"),
    DEVICE("driver: breaker-cim, password: 1, control_password: 2, clock_format: bcd, sync_clock: true"),
    DEVICE("driver: kohler-cim, password: user, discover: true"),
    DEVICE("driver: tsc800, display_poll: 1s"),
    DEVICE("driver: sel2533, sync_clock: true"),
    DEVICE("driver: melpro, block_reads: true"),
    DEVICE("driver: melpro, measurements: [{number: 2}], fault_values: [{number: 1}, {number: 24, name: n}], "
           "settings: [{number: 1}, {number: 2, kind: curve}, {number: 62, kind: test_mode}]"),
    SERIAL_PORT METER,
    "server: 127.0.0.1:502\nprotocol: modbus-tcp\ndevices:\n" METER,
    ("pins: virtual\npath: wire\ndevices:\n"
     "- {name: d, driver: block, control: true, channels: 4, ratings: [1, 2, 4], virtual_selector: true}"),
};

enum { MOST_STEPS = 24 };

static void operate(const struct device *device)
{
    char point[POINT_NAME_SIZE];
    struct buffer value = {0};
    size_t count = device->config->catalog.command_count + (device->driver->link == LINK_MODBUS);
    snprintf(point, sizeof point, "d.%s", control_command(device, input_byte() % count)->name);
    input_append_until(&value, '\n');
    rig_operate(point, value.data);
    buffer_free(&value);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input_begin(data, size);
    rig_start(ports[input_byte() % COUNT_OF(ports)], respond_from_input);
    for (unsigned step = 0; step < MOST_STEPS && input_left(); step++) {
        uint8_t action = input_byte();
        if (action == '!') {
            operate(rig.line->devices);
        } else if (action == '~') {
            line_lost(rig.line, "unplugged", rig.now);
            line_opened(rig.line, rig.now);
        } else {
            rig_run(rig.line->config->link == LINK_TWO_WIRE ? 10 * SECOND : 500 * MILLISECOND);
        }
    }
    rig_check_points();
    rig_stop();
    return 0;
}
