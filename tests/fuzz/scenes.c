#include "tests/fuzz/scenes.h"

#include "tests/fuzz/rig.h"

#define DEVICE(keys) "- {name: d, address: 1, control: true, " keys "}\n"
#define BREAKER "driver: breaker-cim, password: 1, control_password: 2"
#define METER                                                                                        \
    "driver: generic, max_gap: 2, points: ["                                                         \
    "{name: a, table: holding, address: 0, type: f32, scale: 1e30, writable: true},"                 \
    "{name: b, table: holding, address: 2, type: f64, word_order: little, writable: true},"          \
    "{name: c, table: holding, address: 6, type: u64, no_value: 0xffff, writable: true},"            \
    "{name: d, table: holding, address: 10, type: i32, scale: 0.1, offset: -40, writable: true},"    \
    "{name: e, table: holding, address: 13, type: string, length: 4, kind: state, writable: true},"  \
    "{name: f, table: holding, address: 17, type: i16, states: {-1: low, 1: high}, writable: true}," \
    "{name: g, table: input, address: 65535, bit: 15}, {name: h, table: coil, address: 9, writable: true}]"
#define SMALL_RELAY                                                                                     \
    "driver: melpro, measurements: [{number: 2}], fault_values: [{number: 1}, {number: 24, name: n}], " \
    "settings: [{number: 1}, {number: 2, kind: curve}, {number: 62, kind: test_mode}]"
#define RELAY_PORT "path: /none\nbaud: 19200\ndevices:\n"

#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

const char *const line_happenings[] = {
    "d reset",
    "d power off",
    "d power on",
    "d address 7",
    "d clock ahead 1h",
    "d clock stop",
    "line port clear",
    "line port echo on",
    "line port stray-before 0 on",
    "line port late 600ms once",
    "line port slow 600ms once",
    "line port lose-request once",
    "line port lose-reply once operation",
    "line port ignore once",
    "line port act-late 500ms once",
    "line port reset once login",
    "line port gateway 11",
    "line port master-cuts-in 1 once",
    "line port client-cuts-in 1 once",
    NULL,
};

static const char *const breaker[] = {
    "d trip relay",
    "d trip manual",
    "d close",
    "d position bad",
    "d scada off",
    "d stuck on",
    "d travel 3s",
    "d fault-on-close 80ms",
    "d recloser 300ms",
    "d password 1 9",
    "d password 2 9",
    "d logout",
    "d name OTHER",
    "d log 5",
    "d log 3 undated",
    "d log clear",
    "d byte-counts registers",
    "d log-order newest-first",
    "d swap sel2533",
    NULL,
};

static const char *const cim[] = {
    "d logout",
    "d fixed-modbus on",
    "d password other",
    "d site-name OTHER",
    "d logged-out reads",
    "d logged-out exception",
    "d answers-for-switches on",
    "d new-id at-power-up",
    "d wrong-password refused",
    "d swap generic",
    NULL,
};

static const char *const transfer_switch[] = {
    "d utility fail", "d utility return", "d test onload", "d jammed on",    "d phases 1", "d data-valid off",
    "d link off",     "d link on",        "d keys lost",   "d key-delay 1s", NULL,
};

static const char *const annunciator[] = {
    "d alarm a1 on",
    "d alarm a1 off",
    "d press acknowledge",
    "d press reset",
    "d sequence r",
    "d enabled off",
    "d enabled on",
    "d remote-bits on",
    "d selftest 150 2",
    "d swap melpro",
    NULL,
};

static const char *const relay[] = {
    "d fault",    "d fault same", "d led 1 off",      "d selfdiag 1 on",     "d clear faults", "d busy on",
    "d busy off", "d settings 1", "d starting zeros", "d stage setting 1 9", "d contacts 3",   NULL,
};

static const char *const meter[] = {
    "d data zeros", "d data ones",        "d data text",   "d data noise", "d data exception 4",
    "d sparse on",  "d refuse holding 6", "d release all", NULL,
};

static const char *const dc_breaker[] = {
    "d trip 1",           "d trip 2 at 5", "d channel 3 off",
    "d overcurrent 4 on", "d misread 3",   "d misread 11 2 times",
    "d mishear 6",        "d cut 9",       "d mend",
    "d s2 high",          "d s2 free",     "d currents garbage",
    "d power off",        "d power on",    NULL,
};

const struct scene scenes[] = {
    {.port = SERIAL_PORT DEVICE(BREAKER), .happenings = breaker},
    {.port = SERIAL_PORT DEVICE(BREAKER ", clock_format: bcd, sync_clock: true, expect: D, poll: 1s"),
     .at_first = LIST("d log-order oldest-first", "d log 1", "d log 2", "d log 3", "d log 4", "d log 5"),
     .happenings = breaker,
     .operates_unasked = true},
    {.port = SERIAL_PORT DEVICE("driver: kohler-cim, password: user, discover: true"), .happenings = cim},
    {.port = SERIAL_PORT DEVICE("driver: kohler-cim, password: user"), .happenings = cim},
    {.port = SERIAL_PORT "- {name: c, driver: kohler-cim, address: 2, password: user}\n" DEVICE(
         "driver: tsc800, via: c, display_poll: 2s"),
     .happenings = transfer_switch},
    {.port = SERIAL_PORT DEVICE("driver: sel2533, sync_clock: true"),
     .happenings = annunciator,
     .operates_unasked = true},
    {.port = RELAY_PORT DEVICE(SMALL_RELAY ", block_reads: true"), .happenings = relay},
    {.port = RELAY_PORT DEVICE(SMALL_RELAY), .at_first = LIST("d fault", "d fault"), .happenings = relay},
    {.port = SERIAL_PORT DEVICE(METER), .happenings = meter},
    {.port = "server: 127.0.0.1:502\nprotocol: modbus-tcp\ndevices:\n" DEVICE(METER), .happenings = meter},
    {.port = "server: 127.0.0.1:502\nbaud: 9600\ndevices:\n" DEVICE(METER), .happenings = meter},
    {.port = "pins: virtual\npath: /none\ndevices:\n- {name: d, driver: block, control: true, channels: 4, "
             "ratings: [1, 2, 4], virtual_selector: true}",
     .happenings = dc_breaker,
     .operates_unasked = true},
};

const size_t scene_count = COUNT_OF(scenes);
