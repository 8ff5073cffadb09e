#include "cli/dialogue.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/signals.h"
#include "client/read_methods.h"
#include "client/rpc_method.h"

#define PROMPT_ANSWER (15 * SECOND)
#define LIFE_CHECK_INTERVAL (5 * SECOND)
#define CONNECT_RETRY (20 * MILLISECOND)
#define NO_ANSWER "cimd does not answer"

__attribute__((format(printf, 2, 3))) static void fail(struct dialogue *cimd, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        abort();
    va_end(arguments);
    buffer_clear(&cimd->error);
    buffer_puts(&cimd->error, text);
    if (!cimd->quiet)
        complain("%s", text);
    free(text);
}

static void explain_no_connection(struct dialogue *cimd, const char *socket_path, int cause)
{
    if (cause == ENAMETOOLONG)
        fail(cimd, "the socket's path is too long: %s", socket_path);
    else if (cause == EAGAIN)
        fail(cimd, NO_ANSWER);
    else if (cause == EACCES)
        fail(cimd, "no permission to open %s; join the socket's group (usually cimd) and log in again",
             socket_path);
    else
        fail(cimd,
             "cimd is not running at %s (%s); start it, name its socket with --socket, or reach a device "
             "directly with --port",
             socket_path, strerror(cause));
}

bool dialogue_connect(struct dialogue *cimd, const char *socket_path)
{
    nanos deadline = monotonic_now() + PROMPT_ANSWER;
    *cimd = (struct dialogue){.quiet = cimd->quiet, .path = socket_path};
    while (!(cimd->stream = rpc_stream_connect(socket_path))) {
        int cause = errno;
        bool others_are_waiting = cause == EAGAIN;
        if (!others_are_waiting || interrupted() || monotonic_now() >= deadline) {
            explain_no_connection(cimd, socket_path, cause);
            return false;
        }
        wait_readable(-1, monotonic_now() + CONNECT_RETRY);
    }
    return true;
}

bool dialogue_spawn(struct dialogue *cimd, struct service_options options)
{
    int ends[2];
    fflush(NULL);
    pid_t service = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;
    if (service < 0) {
        fail(cimd, "cannot start: %s", strerror(errno));
        return false;
    }
    if (service == 0) {
        /* Out of reach of Ctrl-C: it ends when we hang up, after whatever it has in hand. */
        setpgid(0, 0);
        signal(SIGTTOU, SIG_IGN);
        close(ends[0]);
        options.client_fd = ends[1];
        exit(service_run(&options));
    }
    close(ends[1]);
    *cimd = (struct dialogue){.quiet = cimd->quiet, .stream = rpc_stream_adopt(ends[0]), .service = service};
    return true;
}

static void reap_service(struct dialogue *cimd)
{
    int status = 0;
    while (waitpid(cimd->service, &status, 0) < 0 && errno == EINTR)
        continue;
    cimd->service = 0;
    cimd->service_status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void note_hangup(struct dialogue *cimd)
{
    if (cimd->service)
        reap_service(cimd);
    if (cimd->service_status <= 0) /* otherwise it has said why */
        fail(cimd, "the connection to cimd was lost");
}

/* Looks once more after the deadline, so that a pause of this program is not blamed on cimd. */
static bool wait_for_stream(struct rpc_stream *stream, nanos deadline)
{
    short events = rpc_stream_has_unsent(stream) ? POLLIN | POLLOUT : POLLIN;
    while (!wait_for_events(rpc_stream_fd(stream), events, deadline))
        if (interrupted() || monotonic_now() >= deadline)
            return wait_for_events(rpc_stream_fd(stream), events, deadline);
    return true;
}

struct rpc_message dialogue_next(struct dialogue *cimd, nanos deadline)
{
    while (!cimd->lost && !interrupted()) {
        struct rpc_message message = rpc_stream_next(cimd->stream);
        if (message.kind == RPC_BROKEN) {
            fail(cimd, "cannot talk to cimd: %s", message.answer.problem);
            break;
        }
        if (message.kind != RPC_NOTHING_YET)
            return message;
        if (!wait_for_stream(cimd->stream, deadline)) {
            if (interrupted())
                break;
            return message;
        }
        rpc_stream_write(cimd->stream);
        if (rpc_stream_read(cimd->stream)) {
            note_hangup(cimd);
            break;
        }
    }
    cimd->lost = true;
    return (struct rpc_message){.kind = RPC_BROKEN};
}

/*
 * A waiting request holds up its own connection, so this asks on another. Only silence counts: a daemon
 * that is stopping takes no new connection, and still gives the outcome of a command.
 */
static bool has_frozen(const struct dialogue *cimd)
{
    struct rpc_stream *probe = cimd->path ? rpc_stream_connect(cimd->path) : NULL;
    if (!probe)
        return cimd->path && errno == EAGAIN;
    rpc_stream_request(probe, &METHOD_STATUS, NULL);
    bool silent = !wait_for_stream(probe, monotonic_now() + PROMPT_ANSWER);
    rpc_stream_close(probe);
    return silent;
}

static struct rpc_message give_up(struct dialogue *cimd)
{
    cimd->lost = true;
    fail(cimd, NO_ANSWER);
    return (struct rpc_message){.kind = RPC_BROKEN};
}

/* The next message, however long it takes a live cimd. */
static struct rpc_message next_while_alive(struct dialogue *cimd)
{
    struct rpc_message message = dialogue_next(cimd, monotonic_now() + LIFE_CHECK_INTERVAL);
    while (message.kind == RPC_NOTHING_YET) {
        bool frozen = has_frozen(cimd);
        message = dialogue_next(cimd, frozen ? 0 : monotonic_now() + LIFE_CHECK_INTERVAL);
        if (frozen && message.kind == RPC_NOTHING_YET)
            return give_up(cimd);
    }
    return message;
}

/* The answer to the newest request. With a deadline of NEVER it waits while cimd is alive. */
static struct rpc_message await_last_answer(struct dialogue *cimd, nanos deadline)
{
    for (;;) {
        struct rpc_message message =
            deadline == NEVER ? next_while_alive(cimd) : dialogue_next(cimd, deadline);
        bool is_late_answer = message.kind == RPC_ANSWER && rpc_stream_owed(cimd->stream) > 0;
        if (message.kind != RPC_NOTIFICATION && !is_late_answer)
            return message;
    }
}

static json_t *parse_or_give_up(struct dialogue *cimd, struct json_slice text)
{
    json_t *value = json_slice_parse(text);
    if (!value) {
        cimd->lost = true;
        fail(cimd, "the answer is not JSON; is this cimd's socket?");
    }
    return value;
}

static json_t *result_of(struct dialogue *cimd, const struct rpc_message *message)
{
    cimd->wrong_parameters = message->answer.wrong_parameters;
    if (message->kind != RPC_ANSWER)
        return NULL;
    if (message->answer.problem) {
        fail(cimd, "%s", message->answer.problem);
        return NULL;
    }
    return parse_or_give_up(cimd, message->answer.result);
}

void dialogue_send(struct dialogue *cimd, const struct rpc_method *method, json_t *params)
{
    if (cimd->lost || interrupted())
        json_decref(params);
    else
        rpc_stream_request(cimd->stream, method, params);
}

json_t *dialogue_call(struct dialogue *cimd, const struct rpc_method *method, json_t *params)
{
    dialogue_send(cimd, method, params);
    nanos deadline = method->may_wait ? NEVER : monotonic_now() + PROMPT_ANSWER;
    struct rpc_message message = await_last_answer(cimd, deadline);
    if (message.kind == RPC_NOTHING_YET)
        message = give_up(cimd);
    return result_of(cimd, &message);
}

json_t *dialogue_call_until(struct dialogue *cimd, const struct rpc_method *method, json_t *params,
                            nanos deadline)
{
    /* Requests must not pile up before a frozen daemon. */
    if (rpc_stream_owed(cimd->stream) && await_last_answer(cimd, deadline).kind != RPC_ANSWER) {
        json_decref(params);
        return NULL;
    }
    dialogue_send(cimd, method, params);
    struct rpc_message message = await_last_answer(cimd, deadline);
    return result_of(cimd, &message);
}

json_t *dialogue_receive(struct dialogue *cimd)
{
    struct rpc_message message = next_while_alive(cimd);
    return message.kind == RPC_NOTIFICATION ? parse_or_give_up(cimd, message.params) : NULL;
}

void dialogue_close(struct dialogue *cimd)
{
    buffer_free(&cimd->error);
    rpc_stream_close(cimd->stream);
    cimd->stream = NULL;
    if (cimd->service)
        reap_service(cimd);
}
