#include "tests/day/ports.h"

#include <string.h>

#include "daemon/config/port_config.h"
#include "daemon/site/reload.h"
#include "tests/day/diary.h"
#include "tests/day/plant.h"

#define RETRY_PERIOD SECOND
#define CONNECT_TIME (2 * MILLISECOND)

enum { MOST_CABLES = 8, MOST_OPEN_PORTS = 32, MOST_RUNS_AT_ONE_TIME = 10000 };

/* A simulated line, and the port that has it open. */
struct cable {
    struct sim_line *line;
    char name[48];
    struct port *user;
    bool level;
};

struct port {
    struct line *line; /* NULL if this place is free */
    struct cable *cable;
    nanos wake, opens_at;
    bool wants_reopening;
    uint8_t held[300]; /* what a mute server has taken, and passes on when it recovers */
    size_t held_length;
    nanos ran_at;
    unsigned runs;
};

static struct {
    struct site *site;
    struct sim_site *models;
    const nanos *now;
    struct cable cables[MOST_CABLES];
    struct port ports[MOST_OPEN_PORTS];
    size_t cable_count, port_count;
    bool dropping;
} all;

void ports_begin(struct site *site, struct sim_site *models, const nanos *clock)
{
    all.site = site;
    all.models = models;
    all.now = clock;
}

static bool is_open(const struct port *port)
{
    return port->cable->user == port;
}

static bool is_usable(const struct port *port)
{
    return is_open(port) && !all.dropping && !port->wants_reopening &&
           sim_line_is_up(port->cable->line, *all.now);
}

/* The wire */

static nanos send_frame(void *context, const uint8_t *frame, size_t length)
{
    struct port *port = context;
    if (!is_usable(port))
        return -1;
    diary_bytes(port->cable->name, "->", frame, length);
    diary_count(TALLY_EXCHANGES);
    plant_note_request(port->cable->line, frame);
    bool is_held = line_config(port->line)->server && sim_line_is_muted(port->cable->line);
    if (is_held && !port->held_length && length <= sizeof port->held) {
        memcpy(port->held, frame, length);
        port->held_length = length;
    }
    sim_feed(port->cable->line, frame, length, *all.now);
    return *all.now;
}

static nanos set_level(void *context, bool high)
{
    struct port *port = context;
    if (!is_usable(port))
        return -1;
    sim_feed(port->cable->line, high ? "1" : "0", 1, *all.now);
    return *all.now;
}

static bool get_level(void *context)
{
    return ((struct port *)context)->cable->level;
}

static void purge(void *context)
{
    struct port *port = context;
    if (!line_config(port->line)->server || !is_open(port))
        return;
    port->wants_reopening = true;
    line_reopening(port->line);
}

static void wake(void *context)
{
    ((struct port *)context)->wake = *all.now;
}

/* Opening and closing */

static struct cable *cable_named(const char *name)
{
    struct sim_line *line = sim_find_line(all.models, name);
    if (!line)
        breach("the simulator has no line %s", name);
    for (size_t i = 0; i < all.cable_count; i++)
        if (all.cables[i].line == line)
            return &all.cables[i];
    struct cable *cable = &all.cables[all.cable_count++];
    cable->line = line;
    snprintf(cable->name, sizeof cable->name, "%s", name);
    return cable;
}

void ports_attach(void)
{
    for (struct line *line = all.site->lines; line; line = line_next(line)) {
        if (line_is_attached(line))
            continue;
        struct port *port = all.ports;
        while (port->line)
            if (++port == all.ports + MOST_OPEN_PORTS)
                breach("%d lines run or retire at once", MOST_OPEN_PORTS);
        if (port == all.ports + all.port_count)
            all.port_count++;
        *port = (struct port){.line = line, .cable = cable_named(line_config(line)->name), .wake = *all.now};
        line_attach(line, (struct wire){.context = port,
                                        .send = send_frame,
                                        .set_level = set_level,
                                        .get_level = get_level,
                                        .purge = purge,
                                        .wake = wake});
    }
}

/* A level shifter that is not driven leaves S1 low. */
static void close_port(struct port *port, nanos reopen_after)
{
    if (is_open(port)) {
        port->cable->user = NULL;
        if (line_config(port->line)->pins != PINS_NONE)
            sim_feed(port->cable->line, "0", 1, *all.now);
    }
    port->held_length = 0;
    port->wants_reopening = false;
    port->opens_at = *all.now + reopen_after;
}

static void remove_port(struct port *port)
{
    close_port(port, 0);
    site_remove_line(all.site, port->line, *all.now);
    port->line = NULL;
    /* Another line may have waited for this one. */
    for (size_t i = 0; i < all.port_count; i++)
        all.ports[i].wake = *all.now;
}

void ports_drop_all(void)
{
    all.dropping = true;
    for (size_t i = 0; i < all.port_count; i++)
        if (all.ports[i].line)
            remove_port(&all.ports[i]);
    all.dropping = false;
}

static void tend(struct port *port, nanos now)
{
    bool up = sim_line_is_up(port->cable->line, now);
    if (port->wants_reopening)
        close_port(port, CONNECT_TIME);
    if (is_open(port) && up) {
        if (port->held_length && !sim_line_is_muted(port->cable->line)) {
            diary_bytes(port->cable->name, "passes on", port->held, port->held_length);
            sim_feed(port->cable->line, port->held, port->held_length, now);
            port->held_length = 0;
        }
        return;
    }
    if (!is_open(port) && (now < port->opens_at || !site_may_open(all.site, port->line)))
        return;
    port->wake = now;
    if (!up) {
        close_port(port, RETRY_PERIOD);
        line_lost(port->line, "unplugged", now);
    } else if (port->cable->user) {
        breach("two lines have port %s open", port->cable->name);
    } else {
        port->cable->user = port;
        line_opened(port->line, now);
    }
}

/* Running */

static void receive(struct cable *cable, nanos now)
{
    while (sim_deadline(cable->line) <= now) {
        uint8_t bytes[1024];
        size_t length = sim_take(cable->line, now, bytes, sizeof bytes);
        if (!length)
            continue;
        cable->level = bytes[length - 1] == '1';
        if (!cable->user || line_config(cable->user->line)->pins != PINS_NONE)
            continue;
        diary_bytes(cable->name, "<-", bytes, length);
        line_received(cable->user->line, bytes, length, now);
        cable->user->wake = now;
    }
}

static void run_port(struct port *port, nanos now)
{
    tend(port, now);
    if (port->wake > now)
        return;
    port->runs = port->ran_at == now ? port->runs + 1 : 0;
    port->ran_at = now;
    if (port->runs > MOST_RUNS_AT_ONE_TIME)
        breach("the line of port %s is in a busy loop", port->cable->name);
    port->wake = NEVER;
    nanos wanted = line_run(port->line, now);
    port->wake = port->wants_reopening ? now : earlier(port->wake, wanted);
    if (line_has_finished(port->line))
        remove_port(port);
}

nanos ports_run(void)
{
    nanos now = *all.now, next = NEVER;
    for (size_t i = 0; i < all.cable_count; i++)
        receive(&all.cables[i], now);
    for (size_t i = 0; i < all.port_count; i++)
        if (all.ports[i].line)
            run_port(&all.ports[i], now);
    for (size_t i = 0; i < all.port_count; i++) {
        const struct port *port = &all.ports[i];
        if (port->line)
            next = earlier(next, port->opens_at > now ? earlier(port->wake, port->opens_at) : port->wake);
    }
    for (size_t i = 0; i < all.cable_count; i++)
        next = earlier(next, sim_deadline(all.cables[i].line));
    return next;
}
