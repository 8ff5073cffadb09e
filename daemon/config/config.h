/* The configuration directory, read and checked. */
#pragma once

#include "drivers/driver.h"

enum { MOST_PORTS = 256, MOST_DEVICES_ON_A_PORT = 255 };

enum clock_zone { ZONE_LOCAL, ZONE_UTC };

struct device_config {
    struct origin origin;
    const char *name, *driver_name, *via;
    const struct driver *driver;
    int64_t address;
    nanos poll, timeout, pause;
    bool control, sync_clock;
    int clock_zone;
    void *settings;
    struct catalog catalog;
};

enum parity { PARITY_NONE, PARITY_EVEN, PARITY_ODD };
enum framing { FRAMING_RTU, FRAMING_MODBUS_TCP };
enum pins { PINS_NONE = -1, PINS_GPIO, PINS_MODEM, PINS_VIRTUAL };
enum echo_setting { ECHO_AUTO = -1, ECHO_OFF, ECHO_ON };

struct port_config {
    struct port_config *next;
    struct arena arena;
    struct port_config *owner; /* of a companion port: the port whose device it serves */
    unsigned references;
    uint64_t digest; /* equal on a reload if nothing has changed */
    struct origin origin;
    const char *name;
    enum link_kind link;

    const char *path, *server;
    char host[256];
    uint16_t tcp_port;
    int framing;
    int64_t baud, stop_bits;
    int parity, echo;
    bool rs485;
    nanos timeout;

    int pins;
    int64_t output, input; /* GPIO offsets, or TIOCM bits */
    bool invert_output, invert_input;
    nanos bit_time;

    struct device_config *devices;
    size_t device_count;
};

struct journal_limits {
    nanos max_age;
    int64_t max_size;
};

struct config {
    struct arena arena;
    const char *control_group, *socket_group;
    struct journal_limits journal;
    struct port_config *ports;
};

/* Both return false if there was a mistake. The configuration must be freed either way. */
bool config_load(struct config *config, const char *directory, struct mistakes *mistakes);
bool config_load_text(struct config *config, const char *port_text, struct mistakes *mistakes);
void config_free(struct config *config);

/* Gives up a port that was taken out of its configuration's list. */
void port_config_release(struct port_config *port);

/* Points each port at the one that cimsim plays in this directory. */
void config_simulate(struct config *config, const char *directory);

/* A device with its driver's default settings, as when it is discovered. Its catalog is the caller's. */
struct device_config *device_config_default(struct port_config *port, const struct driver *driver,
                                            const char *name, uint8_t address);

nanos port_character_time(const struct port_config *port);

/* The silence between two frames. */
nanos port_frame_gap(const struct port_config *port);

/* The driver's rules, with the user's timeout and pause. */
struct line_rules device_rules(const struct port_config *port, const struct device_config *device);

/* Whether the user asked for the block's period, rather than the driver choosing it. */
bool period_is_asked_for(const struct device_config *device, const struct block_def *block);

/* Appends "9600 8N1" or the like. */
void port_describe(const struct port_config *port, struct buffer *out);

/* For the parts of the loader. */
void port_read(struct port_config *port, struct key_reader *reader, const struct node *root);
void device_read(struct device_config *device, const struct port_config *port, struct key_reader *reader,
                 const struct node *map);
void device_declare(struct device_config *device, struct arena *arena, struct mistakes *mistakes);
void config_cross_check(const struct config *config, struct mistakes *mistakes);

/* Appends what will go on each wire and how long it will take, and warns of periods that do not fit. */
void config_forecast(const struct config *config, struct buffer *out, struct mistakes *mistakes);
