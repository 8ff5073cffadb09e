/*
 * One line of the real core on a scripted wire, in simulated time.
 * It ends the program if the core sends a bad CRC, or makes a point or an event that is not JSON.
 */
#pragma once

#include "daemon/control.h"
#include "daemon/line.h"

/*
 * Appends what the far end sends back. An RTU request comes without its CRC. On a 2-wire link it is the
 * telegram that is about to be sent, and the reply is the bits of S2 after the start bit.
 */
typedef void responder(const uint8_t *request, size_t length, struct buffer *reply);

extern struct rig {
    struct site site;
    struct line *line;
    responder *respond;
    nanos now;
    struct buffer requests; /* a line for each, after a first empty one: hexadecimal, or text as it is */
    struct buffer events;   /* a line of JSON for each */
    enum outcome outcome;   /* of the last command */
    char reason[400];
} rig;

#define SERIAL_PORT "path: wire\nbaud: 9600\ndevices:\n"

/* The port that the text describes, or its companion port if it has one. */
struct port_config *rig_load(const char *port_text);

/* Each ends the run before it. rig_start_port takes over one reference to the port. */
void rig_start(const char *port_text, responder *respond);
void rig_start_port(struct port_config *port, responder *respond);
void rig_start_site(void); /* with no line */
void rig_stop(void);

void rig_run(nanos duration);

/* Selects and operates, and runs until the outcome is known. */
enum outcome rig_operate(const char *point, const char *value);

/* Reads a point afresh, as `cimctl read` does. */
void rig_read(const char *name);

struct point *rig_point(const char *name);
void rig_check_points(void);

/* Bit by bit, as the standard describes it, so that it shares no mistake with rtu_crc(). */
uint16_t reference_crc(const void *bytes, size_t length);
void append_crc(struct buffer *frame);

/* Ends the program unless the condition holds. */
#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)
void require(bool holds, const char *what, const char *file, int line);
void require_json(const char *text, size_t length);
