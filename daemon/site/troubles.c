#include "daemon/site/troubles.h"

#include "daemon/alarm/board.h"
#include "daemon/alarm/state.h"

/* A device's main state may be stale this long, for no fault that we can name, before that is an alarm. */
#define STALE_TOO_LONG (30 * SECOND)
enum { MISSES_OF_A_SILENT_BLOCK = 3 };

struct trouble {
    enum alarm_sign sign;
    const char *detail;
};

static const struct trouble NO_TROUBLE = {SIGN_NORMAL, NULL}, CANNOT_TELL = {SIGN_UNKNOWN, NULL};

static struct trouble trouble_of(const char *detail)
{
    return (struct trouble){SIGN_ABNORMAL, detail ? detail : ""};
}

static bool explains_those_behind(const struct station *holder)
{
    const struct alarm_group *group = holder->device->alarms;
    for (size_t i = 0; i < group->plan.count; i++)
        if (group->alarms[i].def->explains_those_behind && group->alarms[i].state.active)
            return true;
    return false;
}

/* Whether the port, or the device that this one is behind, is to blame for whatever is wrong with it. */
static bool is_cut_off(const struct station *station)
{
    const struct station *holder = station->holder;
    if (station->bus->state != BUS_UP)
        return true;
    if (holder == station)
        return false;
    return holder->contact.state != CONTACT_ONLINE || holder->contact.misses || holder->unit.problem ||
           explains_those_behind(holder);
}

static struct trouble look_for_loss(const struct station *station)
{
    const struct contact *contact = &station->contact;
    const struct station *holder = station->holder;
    if (contact->state == CONTACT_UNTRIED)
        return CANNOT_TELL;
    if (contact->state != CONTACT_OFFLINE)
        return NO_TROUBLE;
    /* Its holder must have answered since it fell silent, and it must have been tried since that returned. */
    bool is_own_fault = holder == station || (holder->recognition.heard_at > contact->first_missed_at &&
                                              contact->misses && contact->probe_at);
    return is_own_fault ? trouble_of(contact->reason) : CANNOT_TELL;
}

static struct trouble look_for_stranger(const struct station *station)
{
    if (station->contact.state == CONTACT_STRANGER && station->recognition.mismatch)
        return trouble_of(station->contact.reason);
    return station->contact.state == CONTACT_ONLINE ? NO_TROUBLE : CANNOT_TELL;
}

static struct trouble look_at_block(const struct station *station, size_t index, nanos now)
{
    const struct device *device = station->device;
    const struct block *block = &device->blocks[index];
    const struct retry *retry = &station->polls[index].retry;
    /* A family may ask for more than one model has. What a user has listed should all be there. */
    bool matters = index == 0 || block->def.urgency == URGENCY_STATE || device->config->catalog.splits_blocks;
    if (block->age.is_running || !matters || block->def.period == NEVER || !block->count)
        return NO_TROUBLE;
    const struct point *point = device->by_block[block->first];
    bool is_long_stale = index == 0 && point->quality == QUALITY_STALE &&
                         now - block->age.read_at - STALE_TOO_LONG > block->age.greatest;
    if (retry->refusals || retry->misses >= MISSES_OF_A_SILENT_BLOCK || is_long_stale)
        return trouble_of(point->reason);
    return index == 0 ? CANNOT_TELL : NO_TROUBLE;
}

static struct trouble look_for_unreadable(const struct station *station, nanos now)
{
    const struct contact *contact = &station->contact;
    if (contact->state == CONTACT_OFFLINE)
        return CANNOT_TELL;
    if (contact->state == CONTACT_STRANGER && station->recognition.mismatch)
        return CANNOT_TELL;
    if (station->unit.problem)
        return trouble_of(station->unit.problem);
    if (contact->state == CONTACT_STRANGER)
        return contact->probe_at ? trouble_of(contact->reason) : CANNOT_TELL;
    if (contact->state != CONTACT_ONLINE)
        return CANNOT_TELL;
    for (size_t block = 0; block < station->device->block_count; block++) {
        struct trouble trouble = look_at_block(station, block, now);
        if (trouble.sign != SIGN_NORMAL)
            return trouble;
    }
    return NO_TROUBLE;
}

static void follow(struct alarm *alarm, struct trouble trouble, nanos now)
{
    alarm_follow(alarm, trouble.sign, trouble.detail, now);
}

static nanos look_at_station(const struct station *station, nanos now)
{
    struct alarm_group *group = station->device->alarms;
    bool cut_off = is_cut_off(station);
    follow(&group->alarms[ALARM_OFFLINE], cut_off ? CANNOT_TELL : look_for_loss(station), now);
    follow(&group->alarms[ALARM_IDENTITY], cut_off ? CANNOT_TELL : look_for_stranger(station), now);
    follow(&group->alarms[ALARM_UNREADABLE], cut_off ? CANNOT_TELL : look_for_unreadable(station, now), now);
    return board_look(group, now);
}

static struct trouble look_at_port(const struct bus *bus)
{
    if (bus->state == BUS_DOWN)
        return trouble_of(bus->reason);
    return bus->state == BUS_UP ? NO_TROUBLE : CANNOT_TELL;
}

void troubles_adopt(struct alarm_group *port, struct bus *bus)
{
    for (struct station *station = bus->stations; port && station; station = station->next)
        if (!station->device->alarms)
            station->device->alarms = board_add_device(port->board, station->device);
}

nanos troubles_look(struct alarm_group *port, struct bus *bus, nanos now)
{
    if (!port || port->is_retired)
        return NEVER;
    troubles_adopt(port, bus);
    follow(port->alarms, look_at_port(bus), now);
    nanos wake = earlier(board_look(port, now), board_look(port->board->journal, now));
    for (const struct station *station = bus->stations; station; station = station->next)
        wake = earlier(wake, look_at_station(station, now));
    return wake;
}

void troubles_retire(struct alarm_group *port, struct bus *bus)
{
    for (struct station *station = bus->stations; station; station = station->next)
        board_retire(station->device->alarms);
    board_retire(port);
}

void troubles_free(struct alarm_group *port, struct bus *bus)
{
    for (struct station *station = bus->stations; station; station = station->next) {
        board_remove(station->device->alarms);
        station->device->alarms = NULL;
    }
    board_remove(port);
}
