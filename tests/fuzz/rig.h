/*
 * One line of the real core in simulated time, with the simulator's devices or a script at its far end. It
 * ends the program if the core sends a bad CRC, spins, or makes a point, event or log line that is malformed.
 */
#pragma once

#include "daemon/config/config.h"
#include "daemon/site/site.h"
#include "sim/sim.h"
#include "tests/fuzz/snapshot.h"

typedef void rig_script(const struct buffer *request, struct buffer *reply);

extern struct rig {
    struct site site;
    struct line *line;
    struct sim_site *sim;
    nanos now;
    bool disk_fails;
    struct buffer request; /* the last frame that was sent */

    /* If set, it may change each piece that the simulator sends. A Modbus reply is one piece. */
    void (*tamper)(struct buffer *heard);
} rig;

#define SERIAL_PORT "path: /none\nbaud: 9600\ndevices:\n"

/* Starts the core on the first port of a configuration, which it takes. Nothing is at the far end. */
void rig_start(struct config *config);

/* Starts the core and the simulator on a port named `port`, or on its companion if it has one. */
void rig_start_with_devices(const char *port_text);

/* From now on the script answers. */
void rig_replace_devices(rig_script *script);

void rig_stop(void);

/* Between snapshot_begin() and the first run. */
struct snapshot *rig_take_snapshot(void);

/* Runs until the core has sent its next request, or has sent none for a minute. */
void rig_step(void);
void rig_run(nanos duration);

/* The process stands still for this long. */
void rig_stall(nanos duration);

/* Bytes that nobody asked for. */
void rig_receive(const struct buffer *bytes);

/* Gives the simulator a command that it must take. */
void rig_sim(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Checks each point from now on, whenever it changes. */
void rig_watch_points(void);
