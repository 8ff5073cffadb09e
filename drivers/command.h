/*
 * How a driver declares what can be written. It only plans frames and judges the read-back: permission,
 * select-before-operate, the audit and sending at most once are the daemon's, for every driver alike.
 */
#pragma once

#include "drivers/point.h"

enum takes {
    TAKES_NOTHING,
    TAKES_FLAG,
    TAKES_INTEGER, /* from min to max */
    TAKES_CHOICE,
    TAKES_TEXT,  /* ASCII, from min to max characters */
    TAKES_TIME,  /* a date and time, or nothing for the present */
    TAKES_OTHER, /* text, perhaps empty, that the planner checks; `syntax` describes it */
};

enum { ORDER_TEXT_SIZE = 1024, PLAN_MAX_STEPS = 66 };

/* A command and its value, checked against `takes`. */
struct order {
    const struct command_def *command;
    char text[ORDER_TEXT_SIZE];
    int64_t integer; /* the integer, the flag, or the index of the choice */
    struct tm time;
    unsigned stage; /* for `prepare`; starts at 0 */
};

enum step_role {
    STEP_PREPARE,  /* harmless by itself, so it is repeated if its reply is lost; the command needs it */
    STEP_OPTIONAL, /* tried once; the command goes ahead either way */
    STEP_COMMAND,  /* goes on the wire at most once */
    STEP_UNDO,     /* after the command; sent in its place if the plan breaks off before it */
};

struct plan {
    struct step {
        enum step_role role;
        struct request request;
    } steps[PLAN_MAX_STEPS];
    size_t count;
    struct value expected; /* what the first point of `shows` must read afterwards, if that is the proof */
    nanos settle;          /* from the command to the first read-back */
    nanos patience;        /* from the command until it counts as not carried out */
    bool own_login;        /* the steps replace the polling session, which is restored afterwards */
    char text[160];        /* room for an expected text, or for a refusal */
};

enum proof {
    PROOF_NONE,   /* there is none to be had */
    PROOF_UNREAD, /* there is, but it could not be read */
    PROOF_DONE,
    PROOF_NOT_DONE,
};

/* Fills the plan, changing nothing else. Returns NULL, or why the command is refused. */
typedef const char *planner(const struct unit *unit, const struct order *order, struct plan *plan);

struct command_def {
    const char *name;
    enum takes takes;
    const char *effect;
    const char *shows; /* patterns, between spaces, of the points to read before and after; may be NULL */
    planner *plan;
    uint16_t address; /* for the planner */
    int64_t min, max;
    const char *const *choices;
    const char *syntax;
    const char *follows; /* like `shows`, but read only afterwards */
    const char *warning; /* shown before the question */
    const char *hint;    /* added to the reason when the device did not do it */
    bool secret;         /* the value is a password */
    bool protective;     /* goes ahead even if its audit cannot be written */
    bool blind;          /* needs no contact with the device beforehand */
    bool sets_address;   /* once sent, the device is polled at the order's integer */
    const void *detail;

    /* All optional. `prepare` is called after each reply until it returns true; what it leaves in the
     * driver's memory is on disk before the first step. `judge` replaces the comparison with `expected`. */
    bool (*prepare)(struct unit *unit, struct order *order);
    void (*sent)(struct unit *unit, const struct order *order, bool acknowledged);
    enum proof (*judge)(const struct unit *unit, const struct order *order, const char **reason);
};

struct request *plan_add(struct plan *plan, enum step_role role, struct request request);

/* Plans a write of text, padded with NULs to `registers`, and expects to read it back. */
struct request *plan_text(struct plan *plan, unsigned address, unsigned registers, const char *text);

const char *plan_refuse(struct plan *plan, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Writes FF00 to the coil at the command's address, with nothing to read back. */
planner plan_pulse;

/* Checks a value against `takes`; `text` is NULL if none was given. Returns false if it does not fit. */
bool order_parse(struct order *order, const struct command_def *command, const char *text);

/* Appends what a command takes, such as "true or false". */
void command_describe(const struct command_def *command, struct buffer *out);
