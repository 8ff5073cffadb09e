/*
 * The SEL-2533's Sequential Events Recorder, over SEL ASCII. Row numbers shift with every event, so new
 * rows are those above the last few that we know. The text has no checksum, so a row counts only once
 * two reports in a row hold it.
 */
#include <stdio.h>
#include <string.h>

#include "common/text.h"
#include "drivers/sel2533/sel2533.h"
#include "protocols/sel_ascii.h"

enum { MOST_ROWS = 1024, FULL_RECORDER = 1012, KNOWN_ROWS = 8, USUAL_ROWS = 12, ALL_ROWS = 0 };

#define SUSPENSION (35 * SECOND)

struct row_hash {
    uint64_t whole;
    uint64_t time; /* still matches after someone has changed an alias */
};

/* Kept in the journal. */
struct known_rows {
    uint64_t count;
    struct row_hash rows[KNOWN_ROWS]; /* newest first */
};

struct state {
    enum sel_prompt prompt;
    enum { SENT_OTHER, SENT_ACCESS, SENT_PASSWORD } sent;
    bool given_up;
    nanos retry_at;

    bool remembered;
    struct known_rows known;
    unsigned asking; /* rows, or ALL_ROWS */
    size_t count, previous_count;
    struct row_hash identities[MOST_ROWS];
    uint64_t previous[MOST_ROWS];
    struct ser_row rows[MOST_ROWS];
};

static struct request command_line(const char *text)
{
    struct request request = {0};
    request.length = (uint8_t)snprintf((char *)request.bytes, sizeof request.bytes, "%s\r", text);
    return request;
}

/* Login. Wrong passwords suspend access and raise an alarm, so one rejection ends all attempts. */

static enum access give_up(struct unit *unit, const char *problem)
{
    ((struct state *)unit->state)->given_up = true;
    unit->problem = problem;
    return ACCESS_CLOSED;
}

static enum access next_access(struct unit *unit, nanos now, struct request *request)
{
    const struct sel_settings *settings = unit->settings;
    struct state *state = unit->state;
    if (state->given_up)
        return ACCESS_CLOSED;
    if (state->prompt == SEL_LEVEL_1 || state->prompt == SEL_LEVEL_2) {
        state->sent = SENT_OTHER;
        unit->problem = NULL;
        return ACCESS_OPEN;
    }
    if (state->prompt != SEL_NO_PROMPT && state->sent == SENT_PASSWORD)
        return give_up(
            unit, "password rejected; it is not tried again until cimd restarts or the password changes");
    if (state->prompt == SEL_PASSWORD && !settings->password.text)
        return give_up(unit, "the unit asks for a password, and none is configured");
    if (state->prompt == SEL_LEVEL_0 && state->sent == SENT_ACCESS) {
        state->sent = SENT_OTHER;
        state->retry_at = now + SUSPENSION;
        unit->problem = "the unit refuses access for now";
    }
    if (now < state->retry_at)
        return ACCESS_CLOSED;
    *request = command_line(state->prompt == SEL_PASSWORD  ? settings->password.text
                            : state->prompt == SEL_LEVEL_0 ? "ACC"
                                                           : "");
    request->secret_from = state->prompt == SEL_PASSWORD;
    return ACCESS_LOGIN;
}

static void note_prompt(struct state *state, const struct reply *reply)
{
    state->prompt = reply->result == RESULT_OK ? sel_prompt_of(reply->data, reply->length) : SEL_NO_PROMPT;
}

static void login_replied(struct unit *unit, const struct request *request, const struct reply *reply)
{
    (void)request;
    struct state *state = unit->state;
    if (state->prompt != SEL_NO_PROMPT)
        state->sent = state->prompt == SEL_PASSWORD ? SENT_PASSWORD : SENT_ACCESS;
    note_prompt(state, reply);
    if (state->prompt == SEL_NO_PROMPT && state->sent == SENT_ACCESS)
        state->sent = SENT_OTHER;
}

static bool observe(struct unit *unit, const struct request *request, const struct reply *reply, nanos now)
{
    (void)request, (void)now;
    struct state *state = unit->state;
    note_prompt(state, reply);
    return state->prompt == SEL_LEVEL_0 || state->prompt == SEL_PASSWORD;
}

static const struct session session = {next_access, login_replied, observe};

/* Reports */

static struct row_hash identify(const struct ser_row *row)
{
    /* A sum and a product do not depend on the order in which DATE_F prints the date. */
    const unsigned time[] = {(unsigned)row->date[0] + row->date[1] + row->date[2],
                             (unsigned)row->date[0] * row->date[1] * row->date[2], row->hour, row->minute,
                             row->second};
    uint64_t hash =
        hash_bytes(hash_bytes(HASH_START, time, sizeof time), row->fraction, strlen(row->fraction));
    return (struct row_hash){hash_bytes(hash, row->text, strlen(row->text)), hash};
}

/* Takes a report's rows, newest first. False if any is missing or repeated. */
static bool take_report(struct state *state, const struct reply *reply)
{
    bool present[MOST_ROWS] = {false};
    size_t count = 0, highest = 0, at = 0;
    for (struct ser_row row; ser_next_row(reply->data, reply->length, &at, &row); count++) {
        if (row.number > MOST_ROWS || present[row.number - 1])
            return false;
        present[row.number - 1] = true;
        state->rows[row.number - 1] = row;
        state->identities[row.number - 1] = identify(&row);
        highest = row.number > highest ? row.number : highest;
    }
    state->count = count;
    return count == highest;
}

/* How many rows stand above the known ones, or -1 if those are not in the report. */
static int count_new_rows(const struct state *state, bool by_time_alone)
{
    const struct known_rows *known = &state->known;
    for (size_t above = 0; known->count && above < state->count; above++) {
        const struct row_hash *rows = state->identities + above;
        size_t same = 0;
        while (same < known->count && above + same < state->count &&
               (by_time_alone ? rows[same].time == known->rows[same].time
                              : rows[same].whole == known->rows[same].whole))
            same++;
        if (same == known->count || (state->asking == ALL_ROWS && above + same == state->count))
            return (int)above;
    }
    return -1;
}

static void record_row(struct unit *unit, const struct ser_row *row)
{
    static const unsigned places[][3] = {
        [DATE_MDY] = {2, 0, 1}, [DATE_YMD] = {0, 1, 2}, [DATE_DMY] = {2, 1, 0}};
    const unsigned *place =
        places[row->year_first ? DATE_YMD : ((const struct sel_settings *)unit->settings)->date_format];
    int year = row->date[place[0]];
    struct tm fields = {.tm_year = year < 100 ? year + 100 : year - 1900,
                        .tm_mon = row->date[place[1]] - 1,
                        .tm_mday = row->date[place[2]],
                        .tm_hour = row->hour,
                        .tm_min = row->minute,
                        .tm_sec = row->second};
    char seconds[TIME_TEXT_SIZE], time[TIME_TEXT_SIZE + sizeof row->fraction], text[4 * SER_TEXT_SIZE],
        storage[10 * SER_TEXT_SIZE];
    bool dated = format_device_time(seconds, &fields);
    snprintf(time, sizeof time, "%s%s%s", dated ? seconds : "", *row->fraction ? "." : "", row->fraction);
    text_printable(text, sizeof text, row->text, sizeof row->text);

    struct buffer members = BUFFER_ON(storage);
    size_t element = strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    if (element && text[element] == ' ' && !strchr(text + element + 1, ' ')) {
        buffer_printf(&members, ",\"element\":\"%.*s\",\"state\":", (int)element, text);
        buffer_json_string(&members, text + element + 1);
    }
    unit->calls->record(unit, &(struct record){NULL, text, dated ? time : NULL, storage});
}

static bool was_in_previous_report(const struct state *state, uint64_t identity)
{
    for (size_t i = 0; i < state->previous_count; i++)
        if (state->previous[i] == identity)
            return true;
    return false;
}

static void remember(struct unit *unit)
{
    struct state *state = unit->state;
    state->remembered = true;
    unit->calls->remember(unit, &state->known, sizeof state->known);
}

/* Records new rows from the oldest on, as far as they are confirmed. Returns how many are left. */
static size_t record_confirmed(struct unit *unit, size_t fresh, bool connected)
{
    struct state *state = unit->state;
    size_t left = fresh;
    for (; left && was_in_previous_report(state, state->identities[left - 1].whole); left--) {
        if (!connected && left == fresh &&
            (state->known.count || (state->remembered && fresh >= FULL_RECORDER)))
            unit_record_gap(unit, NULL);
        record_row(unit, &state->rows[left - 1]);
    }
    if (left < fresh) {
        size_t overlap = connected ? state->known.count : 0, kept = state->count - left;
        kept = kept < fresh - left + overlap ? kept : fresh - left + overlap;
        state->known.count = kept < KNOWN_ROWS ? kept : KNOWN_ROWS;
        memcpy(state->known.rows, state->identities + left, state->known.count * sizeof *state->identities);
        remember(unit);
    }
    return left;
}

static void ask(struct unit *unit, unsigned block, struct request *request)
{
    (void)block;
    const struct state *state = unit->state;
    char line[16] = "SER";
    if (state->asking != ALL_ROWS)
        snprintf(line, sizeof line, "SER %u", state->asking);
    *request = command_line(line);
}

static unsigned rows_or_all(size_t rows)
{
    return rows < FULL_RECORDER ? (unsigned)rows : ALL_ROWS;
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    (void)block, (void)now;
    struct state *state = unit->state;
    if (!take_report(state, reply))
        return (struct verdict){.withhold = true, .after = SECOND};
    bool whole = state->asking == ALL_ROWS;
    int above = count_new_rows(state, false);
    if (above < 0 && !whole) {
        state->asking = state->count < state->asking ? ALL_ROWS : rows_or_all(10 * (size_t)state->asking);
        return (struct verdict){.withhold = true};
    }
    if (above < 0 && (above = count_new_rows(state, true)) >= 0) {
        size_t left = state->count - (size_t)above;
        state->known.count = state->known.count < left ? state->known.count : left;
        memcpy(state->known.rows, state->identities + above, state->known.count * sizeof *state->identities);
    }
    size_t left = record_confirmed(unit, above < 0 ? state->count : (size_t)above, above >= 0);
    if (!state->count && !state->remembered)
        remember(unit);

    state->previous_count = state->count;
    for (size_t i = 0; i < state->count; i++)
        state->previous[i] = state->identities[i].whole;
    bool short_recorder = whole && state->count < USUAL_ROWS;
    state->asking =
        short_recorder || (above < 0 && left == state->count) ? ALL_ROWS : rows_or_all(left + USUAL_ROWS);
    return (struct verdict){.withhold = left > 0};
}

static void declare(struct catalog *catalog, const void *settings)
{
    catalog_block(catalog, (struct block_def){.urgency = URGENCY_STATE,
                                              .period = ((const struct sel_settings *)settings)->ser_poll});
}

static void start(struct unit *unit, const void *memory, size_t size)
{
    struct state *state = unit->state;
    state->remembered =
        size == sizeof state->known && ((const struct known_rows *)memory)->count <= KNOWN_ROWS;
    if (state->remembered)
        memcpy(&state->known, memory, size);
    state->asking = state->known.count ? USUAL_ROWS : ALL_ROWS;
}

const struct driver sel_ser_driver = {
    .name = "sel2533-ser",
    .wiring = {.link = LINK_SEL_ASCII,
               .rules = {.timeout = 2 * SECOND},
               .silence = "no prompt; is the unit's port set to the SEL protocol, at this rate?"},
    .state = {.size = sizeof(struct state), .start = start},
    .declare = declare,
    .session = &session,
    .reading = &(const struct reading_hooks){.ask = ask, .answered = answered},
};
