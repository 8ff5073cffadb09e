/*
 * BLOCK electronic circuit breakers on their 2-wire link. Telegrams have no checksum, so a value is
 * believed only when two agree. One telegram switches all channels, so a command repeats the others.
 */
#include <string.h>

#include "common/scalars.h"
#include "drivers/driver.h"
#include "protocols/block_telegram.h"

enum { STATES, CURRENTS, SELECTORS, BLOCKS };
enum { POSITIONS = 8, POSITION_MASK = POSITIONS - 1, MOST_DISAGREEMENTS = 4 };

struct settings {
    int channel_choice, variant;
    bool long_telegram, virtual_selector;
    const struct node *rating_list;
};

struct ratings {
    double amperes[POSITIONS];
    unsigned count;
};

struct state {
    bool stop_bit_seen;
    bool needs_voltage; /* to tell a unit with every channel off from no unit */
    uint8_t on, tripped, selectors[TELEGRAM_CHANNELS]; /* as last agreed */
    struct history {
        uint8_t telegrams[2][TELEGRAM_LONG]; /* the last two, newest first */
        unsigned count, disagreements;
        uint16_t agreed; /* a bit for each byte of the newest */
    } history[BLOCKS];
};

static const struct key keys[] = {
    {"channels", KEY_CHOICE, offsetof(struct settings, channel_choice), "How many it has", "8",
     .choices = (const char *const[]){"2", "4", "8", NULL}},
    {"voltage", KEY_CHOICE, offsetof(struct settings, variant), "Its nominal voltage", "24",
     .choices = (const char *const[]){"12", "24", "48", NULL}},
    {"long_telegram", KEY_FLAG, offsetof(struct settings, long_telegram),
     "It offers the long telegram, with voltage, currents and ratings", "true"},
    {"ratings", KEY_NODE, offsetof(struct settings, rating_list),
     "Amperes at each position of its selector, as [2, 3, 4, 6, 8, 10]"},
    {"virtual_selector", KEY_FLAG, offsetof(struct settings, virtual_selector),
     "It has no mechanical selector, so ratings can be written", "false"},
    {NULL},
};

static unsigned channel_count(const struct settings *settings)
{
    return 2u << settings->channel_choice;
}

static uint8_t channel_mask(const struct unit *unit)
{
    return (uint8_t)((1u << channel_count(unit->settings)) - 1);
}

/* Polling. It never sets the apply bit; should noise set it, the telegram asks for what already is. */

static void ask(struct unit *unit, unsigned block, struct request *request)
{
    static const uint8_t configs[] = {
        [CURRENTS] = CONFIG_LONG, [SELECTORS] = CONFIG_LONG | CONFIG_QUERY_SELECTORS};
    const struct state *state = unit->state;
    *request = telegram_request(state->on & (uint8_t)~state->tripped,
                                configs[block == STATES && state->needs_voltage ? CURRENTS : block], NULL);
}

/* The bits of each byte that mean something in a block's telegram. */
static uint8_t defined_bits(const struct unit *unit, unsigned block, unsigned byte)
{
    if (block == STATES || byte < TELEGRAM_VOLTAGE)
        return block == STATES && byte < TELEGRAM_VOLTAGE ? channel_mask(unit) : 0;
    if (byte >= TELEGRAM_VALUES + channel_count(unit->settings))
        return 0;
    return block == CURRENTS ? 0xff : byte == TELEGRAM_VOLTAGE ? 0 : POSITION_MASK;
}

/* Returns whether every byte agrees with an earlier telegram. A state needs the very last one. */
static bool compare(const struct unit *unit, unsigned block, struct history *history,
                    const struct reply *reply)
{
    uint8_t bytes[TELEGRAM_LONG] = {0};
    memcpy(bytes, reply->data, reply->length - 1);
    unsigned depth = block == CURRENTS || history->count < 1 ? history->count : 1;
    history->agreed = 0;
    for (unsigned byte = 0; byte < TELEGRAM_LONG; byte++)
        for (unsigned age = 0; age < depth; age++)
            if (!((bytes[byte] ^ history->telegrams[age][byte]) & defined_bits(unit, block, byte)))
                history->agreed |= (uint16_t)(1u << byte);
    memcpy(history->telegrams[1], history->telegrams[0], TELEGRAM_LONG);
    memcpy(history->telegrams[0], bytes, TELEGRAM_LONG);
    history->count += history->count < 2;
    return history->agreed == (1u << TELEGRAM_LONG) - 1;
}

static bool all_agreed(const struct unit *unit, unsigned block)
{
    return ((const struct state *)unit->state)->history[block].agreed == (1u << TELEGRAM_LONG) - 1;
}

/*
 * A unit without the long telegram leaves the line low after the short one's stop bit. Until its states
 * have shown that bit's level, it may be what looks like the top of the voltage.
 */
static bool ends_early(const struct unit *unit, const struct reply *reply)
{
    static const uint8_t nothing[TELEGRAM_LONG];
    return !(reply->data[TELEGRAM_VOLTAGE] & (all_agreed(unit, STATES) ? 0xff : 0x3f)) &&
           memcmp(reply->data + TELEGRAM_VALUES, nothing, reply->length - TELEGRAM_VALUES) == 0;
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    (void)now;
    struct state *state = unit->state;
    struct history *history = &state->history[block];
    /* The stop bit's level is not documented. Once seen high, its absence tells of a line cut midway. */
    bool stop_bit = reply->data[reply->length - 1];
    bool whole = (block == STATES || !ends_early(unit, reply)) && (stop_bit || !state->stop_bit_seen);
    if (block == STATES && (stop_bit || reply->data[TELEGRAM_ON]))
        state->needs_voltage = false;
    if (!whole)
        history->count = history->agreed = 0;
    if (whole && compare(unit, block, history, reply)) {
        state->stop_bit_seen = stop_bit;
        if (block == STATES) {
            state->on = reply->data[TELEGRAM_ON] & channel_mask(unit);
            state->tripped = reply->data[TELEGRAM_TRIPPED] & channel_mask(unit);
        }
        for (unsigned i = 0; block == SELECTORS && i < channel_count(unit->settings); i++)
            state->selectors[i] = reply->data[TELEGRAM_VALUES + i] & POSITION_MASK;
    } else if (++history->disagreements < (block == STATES ? MOST_DISAGREEMENTS : 2)) {
        return (struct verdict){.withhold = true};
    }
    history->disagreements = 0;
    return (struct verdict){0};
}

static void failed(struct unit *unit, unsigned block)
{
    struct state *state = unit->state;
    state->history[block] = (struct history){0};
    state->needs_voltage = ((const struct settings *)unit->settings)->long_telegram && !state->stop_bit_seen;
}

static const char *invalid(const struct point_def *point, const struct sample *sample)
{
    const struct history *history = &((const struct state *)sample->unit->state)->history[point->block];
    if (!history->count)
        return "the reply breaks off; the line is cut, or the unit lacks the long telegram";
    return history->agreed >> point->place.address & 1 ? NULL : "no two telegrams agree on it";
}

/* Points. Their address is the byte of the telegram. */

static unsigned field(const struct point_def *point, const struct sample *sample)
{
    return (unsigned)sample->data[point->place.address] >> point->place.shift &
           ((1u << point->place.width) - 1);
}

static void decode_channel(const struct point_def *point, const struct sample *sample,
                           struct reading *reading)
{
    reading->value =
        point->place.width == 1 ? flag_value(field(point, sample)) : integer_value(field(point, sample));
}

static void decode_current(const struct point_def *point, const struct sample *sample,
                           struct reading *reading)
{
    reading->value = decimal_value(field(point, sample) / 16.0);
}

static void decode_voltage(const struct point_def *point, const struct sample *sample,
                           struct reading *reading)
{
    /* 8 to 16 V, 16 to 32 V or 32 to 64 V, in 256 steps. */
    double lowest = 8 << ((const struct settings *)sample->unit->settings)->variant;
    reading->value = decimal_value(lowest + lowest * field(point, sample) / 256);
}

static void decode_rating(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    const struct ratings *ratings = point->detail;
    reading->value = decimal_value(ratings->amperes[field(point, sample)]);
    if (field(point, sample) >= ratings->count)
        reading->invalid = "`ratings` gives no current for this position of the selector";
}

/* Commands */

static bool read_afresh(struct unit *unit, struct order *order)
{
    if (!order->stage++)
        unit->calls->want(unit, STATES, true);
    return !unit->calls->awaited(unit, STATES);
}

static const char *plan_switch(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const struct state *state = unit->state;
    uint8_t channel = (uint8_t)(1u << order->command->address),
            others = channel_mask(unit) & (uint8_t)~channel;
    if (!unit->calls->value(unit, "channel.1.on") || !unit->calls->value(unit, "channel.1.tripped"))
        return "the other channels' states are not certain";
    if (state->on & state->tripped & others)
        return "another channel reads both on and tripped, so it can be neither kept on nor left off safely";
    struct request *request =
        plan_add(plan, STEP_COMMAND,
                 telegram_request((state->on & others) | (order->integer ? channel : 0), CONFIG_APPLY, NULL));
    telegram_guard(request, others, state->on);
    plan->expected = flag_value(order->integer);
    return NULL;
}

static const char *plan_reset(const struct unit *unit, const struct order *order, struct plan *plan)
{
    (void)unit, (void)order;
    plan_add(plan, STEP_COMMAND, telegram_reset());
    return NULL;
}

static enum proof judge_reset(struct unit *unit, struct order *order, const char **reason)
{
    (void)order;
    bool tripped = ((const struct state *)unit->state)->tripped;
    *reason = tripped ? "a channel is still tripped, or has tripped again" : NULL;
    return !all_agreed(unit, STATES) ? PROOF_UNREAD : tripped ? PROOF_NOT_DONE : PROOF_DONE;
}

static const char *plan_rating(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const struct state *state = unit->state;
    const struct ratings *ratings = order->command->detail;
    double amperes = 0;
    uint8_t position = 0, selectors[TELEGRAM_CHANNELS];
    bool number = parse_number(order->text, &amperes);
    while (position < ratings->count && ratings->amperes[position] != amperes)
        position++;
    if (!((const struct settings *)unit->settings)->virtual_selector)
        return "only a unit without a mechanical selector takes a rating; if it is one, set "
               "virtual_selector: true";
    if (!number || position == ratings->count)
        return "give one of the currents listed under `ratings`";
    if (!all_agreed(unit, SELECTORS))
        return "the other channels' ratings are not certain";
    memcpy(selectors, state->selectors, sizeof selectors);
    selectors[order->command->address] = position;
    plan_add(plan, STEP_COMMAND,
             telegram_request(state->on & (uint8_t)~state->tripped, CONFIG_LONG | CONFIG_SET_SELECTORS,
                              selectors));
    plan->expected = decimal_value(amperes);
    return NULL;
}

static const struct ratings *read_ratings(struct catalog *catalog, const struct node *list)
{
    struct ratings *ratings = arena_alloc(catalog->arena, sizeof *ratings);
    bool good = !list || list->kind == NODE_LIST;
    for (const struct node *item = list ? list->first : NULL; good && item; item = item->next)
        good = ratings->count < POSITIONS && item->kind == NODE_SCALAR &&
               parse_number(item->text, &ratings->amperes[ratings->count++]);
    if (!good)
        mistake(catalog->mistakes, list->origin,
                "ratings must be up to 8 numbers, as in [2, 3, 4, 6, 8, 10]");
    return ratings;
}

static void declare_channel(struct catalog *catalog, const struct settings *settings,
                            const struct ratings *ratings, uint8_t channel)
{
    uint16_t value = TELEGRAM_VALUES + channel;
    const struct point_def points[] = {
        {"on", STATES, BIT(TELEGRAM_ON, channel), decode_channel, POINT_STATE, "The channel is switched on"},
        {"tripped", STATES, BIT(TELEGRAM_TRIPPED, channel), decode_channel, POINT_STATE,
         "It has tripped, or carries an overcurrent"},
        {"current", CURRENTS, LOW_BYTE(value), decode_current, POINT_MEASUREMENT,
         "Load current; needs the long telegram", "A"},
        {"rating", SELECTORS, BITS(value, 0, 3), decode_rating, POINT_INFO,
         "Set current; needs the long telegram and `ratings`", "A", .detail = ratings},
        {"selector", SELECTORS, BITS(value, 0, 3), decode_channel, POINT_INFO,
         "Position of the selector; needs the long telegram"},
    };
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        if (points[i].block != STATES && !settings->long_telegram)
            continue;
        const char *name = arena_printf(catalog->arena, "channel.%d.%s", channel + 1, points[i].name);
        catalog_point(catalog, points[i])->name = name;
        if (i == 0)
            catalog_command(catalog,
                            (struct command_def){
                                name, TAKES_FLAG, "Switches this channel, and leaves the others as they are.",
                                arena_printf(catalog->arena, "%s channel.%d.tripped", name, channel + 1),
                                plan_switch, channel, .prepare = read_afresh});
        if (points[i].decode == decode_rating)
            catalog_command(catalog, (struct command_def){
                                         name, TAKES_OTHER, "Sets the current at which this channel trips.",
                                         name, plan_rating, channel, .syntax = "amperes, one of `ratings`",
                                         .detail = ratings});
    }
}

static void declare(struct catalog *catalog, const void *given)
{
    const struct settings *settings = given;
    const struct ratings *ratings = read_ratings(catalog, settings->rating_list);
    catalog_block(catalog, (struct block_def){.urgency = URGENCY_STATE, .period = catalog->poll});
    if (settings->long_telegram) {
        catalog_block(catalog, (struct block_def){.urgency = URGENCY_MEASUREMENT,
                                                  .period = later(catalog->poll, 10 * SECOND)});
        catalog_block(catalog, (struct block_def){.urgency = URGENCY_MEASUREMENT,
                                                  .period = later(catalog->poll, 2 * MINUTE)});
        catalog_point(catalog, (struct point_def){"input_voltage", CURRENTS, LOW_BYTE(TELEGRAM_VOLTAGE),
                                                  decode_voltage, POINT_MEASUREMENT,
                                                  "Supply voltage; needs the long telegram", "V"});
    }
    for (unsigned channel = 0; channel < channel_count(settings); channel++)
        declare_channel(catalog, settings, ratings, (uint8_t)channel);
    catalog_command(catalog,
                    (struct command_def){"reset", TAKES_NOTHING, "Switches every tripped channel on again.",
                                         "channel.*.tripped", plan_reset, .judge = judge_reset});
}

const struct driver block_driver = {
    .name = "block",
    .summary = "BLOCK PM- and PC-series electronic circuit breaker, on its 2-wire link",
    .maturity = "from a partly legible manual; not yet tried on hardware",
    .wiring = {.link = LINK_TWO_WIRE,
               .rules = {.timeout = 200 * MILLISECOND},
               .silence = "S2 stays low: no unit, a cut line, or a unit with every channel off, which cannot "
                          "be told apart"},
    .settings = {.keys = keys, .size = sizeof(struct settings)},
    .state = {.size = sizeof(struct state)},
    .declare = declare,
    .reading =
        &(const struct reading_hooks){.ask = ask, .answered = answered, .failed = failed, .invalid = invalid},
};
