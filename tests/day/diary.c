#include "tests/day/diary.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

enum { KEPT_NOTES = 60, KEPT_BYTES = 24 };

static const char *const tally_names[TALLIES] = {
    [TALLY_EXCHANGES] = "exchanges",
    [TALLY_VALUES_CHECKED] = "values_checked",
    [TALLY_WRITES_CHECKED] = "writes_checked",
    [TALLY_RECORDS] = "records",
    [TALLY_GAPS] = "gaps",
    [TALLY_TROUBLES] = "troubles",
    [TALLY_SWAPS] = "swaps",
    [TALLY_RELOADS] = "reloads",
    [TALLY_STOPS] = "stops",
    [TALLY_CRASHES] = "crashes",
    [TALLY_CLIENTS_LEFT] = "clients_left",
    [TALLY_ALARMS] = "alarms",
    [TALLY_RECOVERIES] = "recoveries",
    [TALLY_CONFIRMED] = "confirmed",
    [TALLY_ACCEPTED] = "accepted",
    [TALLY_REFUSED] = "refused",
    [TALLY_FAILED] = "failed",
    [TALLY_UNKNOWN] = "unknown",
    [EXCUSE_TWIN_WRITTEN] = "excused_twin_written",
    [EXCUSE_TWIN_HEARD] = "excused_twin_heard",
    [EXCUSE_TWIN_RECORDS] = "excused_twin_records",
    [EXCUSE_REPLY_FOR_ANOTHER_CLIENT] = "excused_reply_for_another_client",
    [EXCUSE_AMBIGUOUS_LOG] = "excused_ambiguous_log",
    [EXCUSE_TAKEN_FOR_A_LOCKED_CIM] = "excused_taken_for_a_locked_cim",
    [EXCUSE_PROVEN_BY_LOST_FRAMES] = "excused_proven_by_lost_frames",
    [EXCUSE_RESTART_UNSEEN] = "excused_restart_unseen",
    [EXCUSE_DARK_AT_START] = "excused_dark_at_start",
    [EXCUSE_PANEL_SETTING_UNDONE] = "excused_panel_setting_undone",
    [EXCUSE_FAULT_AT_CLEARING] = "excused_fault_at_clearing",
    [EXCUSE_UNDONE_UNSEEN] = "excused_undone_unseen",
    [EXCUSE_EXCEPTION_5_LOST] = "excused_exception_5_lost",
    [EXCUSE_CHANGE_INSIDE_TELEGRAM] = "excused_change_inside_telegram",
    [EXCUSE_LED_OFF_BY_ITSELF] = "excused_led_off_by_itself",
    [EXCUSE_SUDDEN_ECHO] = "excused_sudden_echo",
    [EXCUSE_CUT_LIKE_AN_ANSWER] = "excused_cut_like_an_answer",
    [EXCUSE_MISREAD_AGREES] = "excused_misread_agrees",
    [EXCUSE_SWAP_UNSEEN] = "excused_swap_unseen",
    [EXCUSE_ROLL_CALL_LOST] = "excused_roll_call_lost",
};

struct note {
    nanos time;
    const char *who, *what; /* NULL unless `text` holds bytes */
    size_t length;
    char text[240];
};

static struct {
    uint64_t seed, totals[TALLIES];
    const nanos *clock;
    bool traced;
    void (*clean_up)(void);
    struct note notes[KEPT_NOTES];
    size_t count;
} diary;

void diary_open(uint64_t seed, const nanos *clock, bool traced, void (*clean_up)(void))
{
    diary.clean_up = clean_up;
    diary.seed = seed;
    diary.clock = clock;
    diary.traced = traced;
}

static void print_note(const struct note *note)
{
    printf("%11.4f  ", (double)note->time / (double)SECOND);
    if (!note->who) {
        puts(note->text);
        return;
    }
    printf("    %s %s", note->who, note->what);
    for (size_t i = 0; i < note->length && i < KEPT_BYTES; i++)
        printf(" %02x", (uint8_t)note->text[i]);
    puts(note->length > KEPT_BYTES ? " ..." : "");
}

static struct note *next_note(const char *who)
{
    struct note *note = &diary.notes[diary.count++ % KEPT_NOTES];
    note->time = *diary.clock;
    note->who = who;
    return note;
}

void diary_note(const char *format, ...)
{
    struct note *note = next_note(NULL);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note->text, sizeof note->text, format, arguments);
    va_end(arguments);
    if (diary.traced)
        print_note(note);
}

void diary_bytes(const char *who, const char *what, const uint8_t *bytes, size_t length)
{
    struct note *note = next_note(who);
    note->what = what;
    note->length = length;
    if (length)
        memcpy(note->text, bytes, length < KEPT_BYTES ? length : KEPT_BYTES);
    if (diary.traced)
        print_note(note);
}

void diary_count(enum tally tally)
{
    diary.totals[tally]++;
}

void diary_excuse(enum tally excuse, const char *subject)
{
    diary_count(excuse);
    diary_note("%s: %s", tally_names[excuse], subject);
}

uint64_t diary_total(enum tally tally)
{
    return diary.totals[tally];
}

void diary_print_totals(void)
{
    printf("seed %" PRIu64 " passed:", diary.seed);
    for (size_t i = 0; i < TALLIES; i++)
        printf(" %s=%" PRIu64, tally_names[i], diary.totals[i]);
    puts("");
}

void breach(const char *format, ...)
{
    size_t first = diary.count > KEPT_NOTES ? diary.count - KEPT_NOTES : 0;
    for (size_t i = first; i < diary.count && !diary.traced; i++)
        print_note(&diary.notes[i % KEPT_NOTES]);
    printf("seed %" PRIu64 " FAILED at %.4f: ", diary.seed, (double)*diary.clock / (double)SECOND);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    puts("");
    fflush(stdout);
    diary.clean_up();
    _exit(BREACH_STATUS);
}
