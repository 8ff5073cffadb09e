/*
 * Operating a device: permission, select before operate, the audit, sending at most once and reading
 * back. Drivers only plan frames, so none of them can leave any of this out.
 */
#pragma once

#include <sys/types.h>

#include "daemon/site.h"

#define TOKEN_LIFETIME (10 * SECOND)

enum { TOKEN_SIZE = 33 };

struct caller {
    uid_t uid;
    pid_t pid;
    char user[64], process[64]; /* printable */
    bool may_operate;
};

enum outcome {
    OUTCOME_SELECTED,
    OUTCOME_CONFIRMED,
    OUTCOME_ACCEPTED,
    OUTCOME_REFUSED,
    OUTCOME_FAILED,
    OUTCOME_UNKNOWN
};

extern const char *const outcome_names[];

struct answer {
    enum outcome outcome;
    const char *point, *reason;
    const struct operation *operation; /* NULL if it was refused before there was one */
};

/* Gets one answer for each select and each operate, perhaps before that call returns. */
struct asker {
    void (*answer)(void *context, const struct answer *answer);
    void *context;
};

enum phase {
    PHASE_QUEUED,  /* behind the daemon's own setting of the clock */
    PHASE_READING, /* the present state, for the selection */
    PHASE_SELECTED,
    PHASE_PREPARING, /* the driver reads what it must */
    PHASE_AUDITING,
    PHASE_SENDING,
    PHASE_SETTLING,
    PHASE_CHECKING,
};

struct operation {
    struct device *device;
    enum phase phase;
    struct caller caller;
    struct asker asker;
    bool automatic; /* the daemon's own, which needs no second call */
    char point[POINT_NAME_SIZE], token[TOKEN_SIZE];
    struct order order;
    struct plan plan;
    bool value_is_secret;
    nanos deadline;

    uint64_t key, ticket; /* of the request in the journal, once it is written */
    size_t step;
    unsigned tries;
    bool login_tried, begun, sent, acknowledged;
    uint8_t former_address;
    nanos sent_at, checked_at;

    bool decided; /* before the read-back, which then only restores the session */
    enum outcome outcome;
    char reason[400];
};

/* `value` is NULL if none was given. For operate, `point` may be NULL too. */
void control_select(struct site *site, const struct caller *caller, const char *point, const char *value,
                    struct asker asker, nanos now);
void control_operate(struct site *site, const struct caller *caller, const char *token, const char *point,
                     const char *value, struct asker asker, nanos now);
bool control_cancel(struct site *site, const struct caller *caller, const char *token);

/* The asker is gone. What it has ordered goes on; what it was only selecting does not. */
void control_forget(struct site *site, const void *context);

/* The commands of a device, `raw` among them; NULL past the last. */
const struct command_def *control_command(const struct device *device, size_t index);

/* Whether a point is among those that a command shows, before or also after it. */
bool control_shows(const struct command_def *command, const struct point *point, bool afterwards);

/* Appends the ordered value as JSON; null if there is none, or if it is a password. */
void control_value_json(const struct operation *operation, struct buffer *out);

/* For the line. control_advance returns when it next needs to be called. */
nanos control_advance(struct device *device, nanos now);
bool control_has_step(const struct device *device);
bool control_goes_before(const struct device *device, const struct device *other);
bool control_awaits_reading(const struct device *device);
bool control_wants_login(struct device *device);
bool control_take_step(struct device *device, struct request *request, nanos now);
void control_step_replied(struct device *device, const struct reply *reply, bool doubtful, nanos now);
void control_interrupt(struct device *device, const char *reason);
void control_wind_down(struct device *device, bool hurry);

/* Between the parts of this module. */
void operation_begin(struct operation *operation);
void operation_order(struct operation *operation, nanos now);
void operation_end(struct operation *operation, enum outcome outcome, const char *reason);
void operation_drop(struct operation *operation);
bool operation_is_provable(const struct operation *operation);
enum proof operation_proof(const struct operation *operation, struct buffer *reason);
uint64_t audit(struct site *site, const struct operation *operation, const char *outcome, const char *reason);
nanos clock_sync_advance(struct device *device, nanos now);
void device_local_time(const struct device *device, nanos wall, struct tm *fields);
extern const struct command_def raw_command;

/* Whether these registers hold or take a password of the device, or of the one that it is behind. */
bool raw_touches_secret(const struct device *device, bool write, unsigned address, unsigned count);
