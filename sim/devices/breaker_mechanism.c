#include "sim/devices/breaker_mechanism.h"

#include "sim/device_clock.h"

#define USUAL_TRAVEL (60 * MILLISECOND)

/* A recloser has one shot: it leaves the breaker open after a trip this soon after its close. */
#define RECLAIM_TIME (15 * SECOND)

void mechanism_start(struct mechanism *mechanism, struct sim_device *device)
{
    mechanism->device = device;
    mechanism->reclose_relay = mechanism->reclose_switch = true;
    mechanism->travel = USUAL_TRAVEL;
    mechanism->fault_after = mechanism->dead_time = NEVER;
    mechanism->reclosed_at = LONG_AGO;
    mechanism_place(mechanism, CLOSED);
}

void mechanism_place(struct mechanism *mechanism, enum position position)
{
    mechanism->position = mechanism->heading = position;
    mechanism->arrives_at = mechanism->trips_at = mechanism->recloses_at = NEVER;
}

uint8_t *mechanism_log(struct mechanism *mechanism, int64_t code)
{
    if (!mechanism->device->powered)
        return NULL;
    struct tm now = model_calendar(mechanism->device);
    const int fields[] = {now.tm_sec,  now.tm_min,     now.tm_hour,
                          now.tm_mday, now.tm_mon + 1, now.tm_year % 100};
    uint8_t *entry = mechanism->entries[mechanism->logged++ % LOG_ENTRIES];
    entry[0] = (uint8_t)code;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        entry[1 + i] = (uint8_t)(mechanism->bcd_clock ? fields[i] / 10 * 16 + fields[i] % 10 : fields[i]);
    model_recorded(mechanism->device, code, NULL);
    return entry;
}

uint8_t mechanism_log_byte(const struct mechanism *mechanism, size_t index)
{
    size_t place = index / ENTRY_SIZE, logged = mechanism->logged;
    if (place >= logged)
        return 0;
    if (mechanism->log_order == LOG_NEWEST_FIRST)
        place = logged - 1 - place;
    else if (mechanism->log_order == LOG_OLDEST_FIRST && logged > LOG_ENTRIES)
        place += logged;
    return mechanism->entries[place % LOG_ENTRIES][index % ENTRY_SIZE];
}

/* The manual has no code for a recloser's close. */
static void log_movement(struct mechanism *mechanism)
{
    static const enum log_code codes[][BY_RECLOSER + 1] = {
        [OPEN] = {[BY_RELAY] = RELAY_TRIP, [BY_HAND] = MANUAL_TRIP, [BY_SCADA] = SCADA_TRIP},
        [CLOSED] = {[BY_HAND] = MANUAL_CLOSE, [BY_SCADA] = SCADA_CLOSE},
    };
    enum log_code code = codes[mechanism->heading][mechanism->moved_by];
    if (code != NOT_LOGGED)
        mechanism_log(mechanism, code);
}

void mechanism_move(struct mechanism *mechanism, enum position heading, enum cause cause)
{
    if (cause == BY_HAND)
        mechanism->reclose_relay = heading == CLOSED;
    if (mechanism->stuck || mechanism->heading == heading)
        return;
    mechanism->heading = heading;
    mechanism->moved_by = cause;
    if (heading == OPEN)
        mechanism->trip_cause = cause;
    if (!mechanism->travels_unseen)
        mechanism->position = INTERMEDIATE;
    mechanism->arrives_at = mechanism->device->now + mechanism->travel;
    mechanism->trips_at = mechanism->recloses_at = NEVER;
    if (!mechanism->logs_on_arrival)
        log_movement(mechanism);
}

static bool may_reclose(const struct mechanism *mechanism)
{
    return mechanism->reclose_relay && mechanism->reclose_switch && !mechanism->lockout;
}

static void arrive(struct mechanism *mechanism)
{
    nanos now = mechanism->device->now;
    mechanism_place(mechanism, mechanism->heading);
    if (mechanism->logs_on_arrival)
        log_movement(mechanism);
    if (mechanism->position == CLOSED && mechanism->moved_by == BY_RECLOSER)
        mechanism->reclosed_at = now;
    if (mechanism->position == CLOSED && mechanism->fault_after != NEVER)
        mechanism->trips_at = now + mechanism->fault_after;
    bool has_a_shot = now - mechanism->reclosed_at > mechanism->travel + RECLAIM_TIME;
    if (mechanism->position == OPEN && mechanism->dead_time != NEVER && has_a_shot)
        mechanism->recloses_at = now + mechanism->dead_time;
}

nanos mechanism_next_change(const struct mechanism *mechanism)
{
    return earlier(mechanism->arrives_at, earlier(mechanism->trips_at, mechanism->recloses_at));
}

void mechanism_advance(struct mechanism *mechanism)
{
    nanos now = mechanism->device->now;
    if (now >= mechanism->arrives_at)
        arrive(mechanism);
    if (now >= mechanism->trips_at) {
        mechanism->trips_at = NEVER;
        mechanism_move(mechanism, OPEN, BY_RELAY);
    }
    if (now >= mechanism->recloses_at) {
        mechanism->recloses_at = NEVER;
        if (may_reclose(mechanism))
            mechanism_move(mechanism, CLOSED, BY_RECLOSER);
    }
}
