#include "daemon/poll/offers.h"

#include "daemon/poll/detour.h"
#include "daemon/poll/take_back.h"
#include "daemon/table/demand.h"

#define LEAST_DELAY (100 * MILLISECOND)
#define FRESH_BEFORE_A_PAUSE (450 * MILLISECOND)

enum { MOST_RAW_DETOURS = 24, MOST_STATIONS = 1000 };

static bool is_ready(struct offers *offers, nanos ready_at)
{
    if (ready_at > offers->now)
        offers->wake = earlier(offers->wake, ready_at);
    return ready_at <= offers->now;
}

static void offer(struct offers *offers, enum lane lane, double rank, const struct task *task,
                  const struct detour *detour)
{
    struct offer *best = &offers->lanes[lane];
    if (offers->filled & 1u << lane && best->rank <= rank)
        return;
    offers->filled |= 1u << lane;
    *best = (struct offer){.task = *task, .rank = rank};
    best->task.lane = lane;
    best->task.client = task->station;
    if (!detour->purpose)
        return;
    best->task.is_detour = true;
    best->task.purpose = detour->purpose;
    best->task.station = detour->station;
    if (detour->purpose == PURPOSE_READ)
        best->task.block = detour->station->individual->point->block;
}

static void offer_write(struct offers *offers, enum lane lane, double rank, struct task task, enum need need)
{
    struct detour detour = detour_for(task.station, need, offers->now);
    /* A denial takes no time on the line, and changes nothing that would keep it from being chosen again. */
    if (detour.purpose == PURPOSE_DENIAL)
        detour.ready_at = later(detour.ready_at, task.station->contact.resting_until);
    if (is_ready(offers, detour.ready_at))
        offer(offers, lane, rank, &task, &detour);
}

/* A trip goes first, then a plan that has begun, then the one that has waited longest. */
static void offer_mandate(struct offers *offers, struct station *station)
{
    const struct mandate *mandate = &station->mandate;
    double rank = (double)(mandate->deadline - offers->now);
    if (mandate->protective)
        rank -= 2.0 * HOUR;
    if (mandate->begun)
        rank -= 1.0 * HOUR;
    struct task task = {.purpose = PURPOSE_STEP, .station = station};
    if (mandate->kind == MANDATE_CALL) {
        task.purpose = PURPOSE_CALL;
        offer(offers, LANE_ORDER, 0, &task, &(struct detour){0});
    } else if (mandate->request->broadcast) {
        offer(offers, LANE_STEP, rank, &task, &(struct detour){0});
    } else {
        offer_write(offers, LANE_STEP, rank, task, mandate->own_login ? NEED_OWN_LOGIN : NEED_WRITE);
    }
}

static void offer_take_back(struct offers *offers, struct station *station)
{
    struct request unused;
    bool is_wanted = !station->bus->retiring || station->tally.requests;
    if (is_wanted && station->contact.state == CONTACT_ONLINE && take_back_request(station, &unused) &&
        is_ready(offers, station->take_back_at))
        offer_write(offers, LANE_TAKE_BACK, station->unanswered_take_backs,
                    (struct task){.purpose = PURPOSE_TAKE_BACK, .station = station}, NEED_WRITE);
}

/* The devices behind it may still need its session. */
static bool serves_an_order(const struct station *holder)
{
    for (const struct station *station = holder->bus->stations; station; station = station->next)
        if (station->holder == holder && station->unit.order != ORDER_NONE)
            return true;
    return false;
}

/* The session that was opened to read another device's name is closed too. */
static bool may_be_of_its_family(const struct station *station)
{
    const struct recognition *recognition = &station->recognition;
    if (station->contact.state == CONTACT_STRANGER && recognition->misnamed)
        return true;
    return station->contact.state == CONTACT_ONLINE || recognition->standing >= STANDING_FAMILY;
}

static void offer_logout(struct offers *offers, struct station *station)
{
    const struct session *session = station->device->driver->session;
    struct request unused;
    if (!session || !session->logout || station->has_logged_out || serves_an_order(station))
        return;
    if (may_be_of_its_family(station) && session->logout(&station->unit, &unused))
        offer_write(offers, LANE_LOGOUT, 0, (struct task){.purpose = PURPOSE_LOGOUT, .station = station},
                    NEED_LOGOUT);
}

static nanos rescue_time(const struct station *station, size_t block)
{
    const struct age *age = &station->device->blocks[block].age;
    const struct block_poll *poll = &station->polls[block];
    /* A unit that is dying must not use up the time that is left to the others. */
    if (!age->is_running || poll->retry.misses > 1 || station->contact.misses > 1)
        return NEVER;
    return later(poll->slot.due, age->read_at + age->greatest / 3 * 2);
}

/* Whoever else wants the line, a state is slowed by half at most. */
static bool is_overdue(const struct station *station, size_t block, nanos now)
{
    const struct block *state = &station->device->blocks[block];
    const struct block_poll *poll = &station->polls[block];
    /* It may yet have to wait for the line's longest request. */
    nanos interval = poll->slot.interval, room = interval - station->bus->rota.share.longest_cost;
    nanos delay = later(LEAST_DELAY, earlier(interval / 2, later(interval / 4, room)));
    return state->def.urgency == URGENCY_STATE && state->age.is_running && !poll->retry.misses &&
           !station->contact.misses && now >= poll->slot.due &&
           now - later(poll->slot.asked_at, state->age.read_at) >= poll->slot.interval + delay;
}

static enum lane order_lane(const struct station *station)
{
    return station->mandate.protective ? LANE_BEFORE_TRIP : LANE_ORDER;
}

/* The device that has waited longest for a reader goes first, and within it the block that has. */
static double reader_rank(const struct station *station, const struct slot *slot)
{
    const struct bus *bus = station->bus;
    double block_wait = (double)earlier(bus->now - slot->asked_at, DAY) / DAY;
    return (double)(later(station->agenda.served_at, bus->now - HOUR) - bus->now) / MICROSECOND - block_wait;
}

/* Its proof may have to wait for silences to run out, and the line can serve others meanwhile. */
static bool may_be_silent_before_login(const struct station *station)
{
    const struct recognition *recognition = &station->recognition;
    return !recognition->trusted && recognition->identity && recognition->identity->before_login &&
           recognition->identity->proof->may_be_silent;
}

/* One main state after the other, then the other states, and last the devices that do not answer. */
static double first_rank(const struct station *station, size_t block)
{
    const struct slot *slot = &station->polls[block].slot;
    if (!slot->unread)
        return 10.0 * MOST_STATIONS + (double)slot->asked_at;
    if (!station->contact.misses && may_be_silent_before_login(station))
        return -1;
    unsigned round = 2 * station->contact.misses + (block == 0 ? 0 : 1);
    return (double)round * MOST_STATIONS + (double)(station->device->serial % MOST_STATIONS);
}

static struct shape shape_of_block(const struct station *station, size_t block)
{
    const struct block_def *def = &station->device->blocks[block].def;
    return shape_of_read(station->unit.address, def->function, def->count);
}

/* It is about to be held back for a while, and should be as fresh as it can be when that begins. */
static bool faces_a_pause(const struct station *station, size_t block, nanos now)
{
    struct late_replies *late = &station->bus->link.late;
    return late->count && now - station->device->blocks[block].age.read_at > FRESH_BEFORE_A_PAUSE &&
           late_is_closing(late, shape_of_block(station, block), now);
}

static bool goes_first(const struct station *station, size_t block, nanos now)
{
    const struct block *state = &station->device->blocks[block];
    const struct block_poll *poll = &station->polls[block];
    if (state->def.urgency != URGENCY_STATE || poll->retry.misses)
        return false;
    return poll->slot.unread || poll->slot.prompted || now >= poll->slot.asked_at + state->age.greatest ||
           faces_a_pause(station, block, now);
}

static void offer_polling(struct offers *offers, const struct task *task, const struct detour *detour)
{
    const struct station *station = task->station;
    const struct block *block = &station->device->blocks[task->block];
    const struct block_poll *poll = &station->polls[task->block];
    const struct slot *slot = &poll->slot;
    bool is_due = slot->due <= offers->now;
    if (is_due)
        offer(offers, LANE_ROUTINE, slot->turn, task, detour);
    else if (block->def.fills_idle && poll->retry.answers && !poll->retry.refusals)
        offer(offers, LANE_IDLE, (double)slot->asked_at, task, detour);
    if ((is_due || slot->prompted) && goes_first(station, task->block, offers->now))
        offer(offers, LANE_FIRST, first_rank(station, task->block), task, detour);
    else if (slot->prompted)
        offer(offers, LANE_PROMPTED, (double)slot->asked_at, task, detour);
}

/* Whether it may stop the repeats of another block whose late reply would pass for its own. */
static bool is_pressing(const struct station *station, size_t block, nanos now)
{
    const struct block *waiting = &station->device->blocks[block];
    const struct slot *slot = &station->polls[block].slot;
    if (demand_is_open(waiting) || slot->prompted)
        return true;
    return slot->due <= now && waiting->def.urgency <= URGENCY_MEASUREMENT;
}

static nanos block_ready_at(const struct station *station, size_t block, const struct detour *detour,
                            nanos now)
{
    const struct block_poll *poll = &station->polls[block];
    if (detour->purpose)
        return detour->ready_at;
    if (!station->bus->link.late.count)
        return poll->slot.not_before;
    const struct block_def *def = &station->device->blocks[block].def;
    if (scrutiny_is_undecided(&poll->memo))
        late_stop_repeats(&station->bus->link.late, shape_of_block(station, block), now);
    return later(poll->slot.not_before, station_hold(station, def, is_pressing(station, block, now), now));
}

static void offer_block(struct offers *offers, struct station *station, size_t index,
                        const struct detour *for_reading)
{
    const struct bus *bus = station->bus;
    const struct block *block = &station->device->blocks[index];
    const struct slot *slot = &station->polls[index].slot;
    bool polls = !bus->table->on_demand && !bus->retiring, is_demanded = demand_is_open(block);
    bool for_order = is_demanded && station_order_awaits(station, index);
    bool is_rescued = !bus->retiring && rescue_time(station, index) <= offers->now;
    if (!is_demanded && !is_rescued) {
        if (!polls || !(slot->prompted || is_ready(offers, slot->due) || block->def.fills_idle))
            return;
    }
    struct detour detour = *for_reading;
    if (block->def.fetched_by_write || (for_order && station->mandate.kind == MANDATE_PROVE))
        detour = detour_for(station, NEED_CURRENT_READ, offers->now);
    nanos ready_at = block_ready_at(station, index, &detour, offers->now);
    if (!is_ready(offers, for_order ? ready_at : later(ready_at, station->contact.resting_until)))
        return;

    const struct task task = {.purpose = PURPOSE_READ, .station = station, .block = index};
    if (for_order)
        offer(offers, order_lane(station), (double)slot->asked_at, &task, &detour);
    else if (is_demanded && !bus->retiring)
        offer(offers, LANE_ASKED, reader_rank(station, slot), &task, &detour);
    if (polls && slot->driver_ticket > block->demand.served)
        offer(offers, LANE_HURRIED, reader_rank(station, slot), &task, &detour);
    /* With a short max_age there may be no end to rescues, and an order must not wait for those. */
    bool may_pass_an_order = block->def.urgency == URGENCY_STATE && !station->device->config->max_age;
    if (is_rescued || (polls && is_overdue(station, index, offers->now)))
        offer(offers, is_rescued && may_pass_an_order ? LANE_RESCUE : LANE_OVERDUE,
              (double)earlier(block->age.read_at + block->age.greatest,
                              slot->asked_at + slot->interval * 3 / 2),
              &task, &detour);
    if (polls)
        offer_polling(offers, &task, &detour);
}

static bool offer_witness(struct offers *offers, struct station *station, const struct detour *detour)
{
    size_t block = station->agenda.witness;
    if (block == NO_BLOCK || detour->purpose || station->bus->retiring ||
        block_ready_at(station, block, detour, offers->now) > offers->now)
        return false;
    bool for_order = station->mandate.kind != MANDATE_NONE;
    offer(offers, for_order ? order_lane(station) : LANE_FIRST, 0,
          &(struct task){.purpose = PURPOSE_READ, .station = station, .block = block}, detour);
    return true;
}

/* The first block, but every third time another, in case the first is a bad address. */
static size_t probed_block(const struct station *station, size_t demanded)
{
    const struct device *device = station->device;
    unsigned probes = station->contact.probes;
    size_t block = demanded;
    if (block == NO_BLOCK && probes % 3 == 2 && device->port->link == LINK_MODBUS)
        block = (probes / 3 + 1) % device->block_count;
    if (block == NO_BLOCK || device->blocks[block].def.period == NEVER ||
        device->blocks[block].def.fetched_by_write)
        return 0;
    return block;
}

/* One that someone waits for goes at once. */
static void offer_probe(struct offers *offers, struct station *station)
{
    const struct bus *bus = station->bus;
    const struct contact *contact = &station->contact;
    size_t demanded = NO_BLOCK;
    bool for_order = false;
    for (size_t block = 0; block < station->device->block_count && !for_order; block++) {
        for_order = station_order_awaits(station, block);
        if (for_order || (demanded == NO_BLOCK && demand_is_open(&station->device->blocks[block])))
            demanded = block;
    }
    bool is_unasked = demanded == NO_BLOCK;
    if (bus->retiring ? !for_order : is_unasked && bus->table->on_demand)
        return;
    if (is_unasked && !contact->spent && !is_ready(offers, later(contact->probe_at, bus->next_probe_at)))
        return;
    struct detour detour = detour_for(station, NEED_READ, offers->now);
    struct task task = {
        .purpose = PURPOSE_READ, .station = station, .block = probed_block(station, demanded)};
    if (block_ready_at(station, task.block, &detour, offers->now) >
        block_ready_at(station, 0, &detour, offers->now))
        task.block = 0;
    nanos ready_at = block_ready_at(station, task.block, &detour, offers->now);
    if (!is_ready(offers, for_order ? ready_at : later(ready_at, contact->resting_until)))
        return;
    if (for_order)
        offer(offers, order_lane(station), 0, &task, &detour);
    else if (!is_unasked)
        offer(offers, LANE_ASKED, reader_rank(station, &station->polls[task.block].slot), &task, &detour);
    else
        offer(offers, LANE_PROBE, contact->spent ? 0 : (double)contact->probe_at, &task, &detour);
}

static void offer_station(struct offers *offers, struct station *station)
{
    enum mandate_kind mandate = station->mandate.kind;
    if (mandate == MANDATE_STEP || mandate == MANDATE_CALL)
        offer_mandate(offers, station);
    if (mandate == MANDATE_STEP || mandate == MANDATE_CALL || mandate == MANDATE_WAIT)
        return;
    if (station->bus->retiring)
        offer_logout(offers, station);
    if (contact_is_probed(&station->contact)) {
        offer_probe(offers, station);
        return;
    }
    offer_take_back(offers, station);
    struct detour detour = detour_for(station, NEED_READ, offers->now);
    if (offer_witness(offers, station, &detour))
        return;
    for (size_t block = 0; block < station->device->block_count; block++)
        offer_block(offers, station, block, &detour);
}

/* It gets its unit's login if that can be had, and goes without if not. */
static void offer_raw_read(struct offers *offers, struct bus *bus, nanos served_at)
{
    const struct raw_read *read = bus->raw_reads.first;
    const struct request *request = &read->request;
    struct task task = {
        .purpose = PURPOSE_RAW, .station = bus_station_at(bus, request->unit), .for_raw = true};
    struct detour detour = {0};
    if (task.station && task.station->holder->device->driver->session && read->detours < MOST_RAW_DETOURS &&
        !contact_is_probed(&task.station->contact) && !contact_is_probed(&task.station->holder->contact))
        detour = detour_for(task.station, NEED_READ, offers->now);
    if (detour.purpose == PURPOSE_PING || detour.purpose == PURPOSE_DENIAL)
        detour = (struct detour){0};
    const struct intended_read intended = {.shape = shape_of(request),
                                           .address = get_be16(request->bytes + 1),
                                           .count = get_be16(request->bytes + 3),
                                           .pressing = true,
                                           .takes_no_repeat = true};
    if (!detour.purpose && function_reads(request->bytes[0]))
        detour.ready_at = late_hold(&bus->link.late, &intended, offers->now);
    double rank = (double)(later(served_at, bus->now - HOUR) - bus->now) / MICROSECOND;
    if (is_ready(offers, detour.ready_at))
        offer(offers, LANE_ASKED, rank, &task, &detour);
}

void offers_collect(struct offers *offers, struct bus *bus, nanos raw_served_at, nanos now)
{
    offers->filled = 0;
    offers->now = now;
    offers->wake = NEVER;
    for (struct station *station = bus->stations; station; station = station->next)
        offer_station(offers, station);
    if (bus->raw_reads.first)
        offer_raw_read(offers, bus, raw_served_at);
    /* With nobody waiting, nothing needs to be kept fresh. */
    if (bus->table->on_demand && !(offers->filled & (1u << LANE_ASKED | 1u << LANE_ORDER)))
        offers->filled &= ~(1u << LANE_RESCUE | 1u << LANE_OVERDUE);
}

nanos offers_urgent_at(const struct bus *bus, bool for_values)
{
    nanos time = bus->retiring ? 0 : NEVER;
    for_values = for_values && !bus->table->on_demand;
    for (const struct station *station = bus->stations; station; station = station->next) {
        if (station->mandate.kind != MANDATE_NONE)
            return 0;
        for (size_t block = 0; block < station->device->block_count && for_values; block++)
            time = earlier(time, rescue_time(station, block));
    }
    return time;
}
