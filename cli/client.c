#include "cli/client.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/signals.h"
#include "common/scalars.h"

enum { LONGEST_ANSWER = 256 * 1024 * 1024 };

/* These wait for a device, the disk or an event. Any other is answered at once by a healthy daemon. */
static const char *const slow_methods[] = {"read", "select", "operate", "raw", "events", "reload", NULL};
#define PROMPT_ANSWER (15 * SECOND)

__attribute__((format(printf, 2, 3))) static void fail(struct client *client, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        abort();
    va_end(arguments);
    buffer_clear(&client->error);
    buffer_puts(&client->error, text);
    if (!client->quiet)
        complain("%s", text);
    free(text);
}

static void begin(struct client *client, int fd, pid_t service)
{
    *client = (struct client){
        .open = true, .quiet = client->quiet, .fd = fd, .service = service, .lines.limit = LONGEST_ANSWER};
}

bool client_connect(struct client *client, const char *socket_path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(socket_path) >= sizeof address.sun_path) {
        fail(client, "the socket's path is too long: %s", socket_path);
        return false;
    }
    snprintf(address.sun_path, sizeof address.sun_path, "%s", socket_path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, sizeof address) == 0) {
        begin(client, fd, 0);
        return true;
    }
    if (errno == EACCES)
        fail(client, "no permission to open %s; join the socket's group (usually cimd) and log in again",
             socket_path);
    else
        fail(client,
             "cimd is not running at %s (%s); start it, name its socket with --socket, or reach a device "
             "directly with --port",
             socket_path, strerror(errno));
    if (fd >= 0)
        close(fd);
    return false;
}

bool client_spawn(struct client *client, struct service_options options)
{
    int ends[2];
    fflush(NULL);
    pid_t service = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;
    if (service < 0) {
        fail(client, "cannot start: %s", strerror(errno));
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
    begin(client, ends[0], service);
    return true;
}

static void reap_service(struct client *client)
{
    int status = 0;
    while (waitpid(client->service, &status, 0) < 0 && errno == EINTR)
        continue;
    client->service = 0;
    client->service_status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void note_hangup(struct client *client)
{
    if (client->service)
        reap_service(client);
    if (client->service_status <= 0) /* otherwise it has said why */
        fail(client, "the connection to cimd was lost");
}

static json_t *receive_until(struct client *client, nanos deadline)
{
    while (!client->lost && !interrupted()) {
        const char *line;
        size_t length;
        enum json_line found = json_lines_next(&client->lines, &line, &length);
        json_t *message = found == JSON_LINE_READY ? json_loadb(line, length, 0, NULL) : NULL;
        if (message)
            return message;
        if (found != JSON_LINE_NONE) {
            fail(client, "the answer is not JSON; is this cimd's socket?");
            break;
        }
        if (wait_readable(client->fd, deadline)) {
            char piece[65536];
            ssize_t count = read(client->fd, piece, sizeof piece);
            if (count <= 0) {
                note_hangup(client);
                break;
            }
            json_lines_feed(&client->lines, piece, (size_t)count);
        } else if (monotonic_now() >= deadline) {
            fail(client, "cimd does not answer");
            break;
        }
    }
    client->lost = true;
    return NULL;
}

json_t *client_receive(struct client *client)
{
    return receive_until(client, NEVER);
}

/* A failure shows when the answer is read, after any last words of the daemon's. */
static void send_request(const struct client *client, const json_t *request)
{
    struct arena arena = {0};
    const char *text = arena_printf(&arena, "%s\n", json_text(&arena, request));
    for (ssize_t sent = 0; *text && sent >= 0; text += sent > 0 ? sent : 0)
        sent = send(client->fd, text, strlen(text), MSG_NOSIGNAL);
    arena_free(&arena);
}

json_t *client_call(struct client *client, const char *method, json_t *params)
{
    json_t *request =
        json_pack("{ss si ss so*}", "jsonrpc", "2.0", "id", 1, "method", method, "params", params);
    if (!client->lost && !interrupted())
        send_request(client, request);
    json_decref(request);

    nanos deadline = parse_choice(method, slow_methods) >= 0 ? NEVER : monotonic_now() + PROMPT_ANSWER;
    json_t *answer;
    while ((answer = receive_until(client, deadline)) && json_object_get(answer, "method"))
        json_decref(answer);
    json_t *result = json_incref(json_object_get(answer, "result"));
    if (answer && !result)
        fail(client, "%s", text_at(json_object_get(answer, "error"), "message"));
    json_decref(answer);
    return result;
}

void client_close(struct client *client)
{
    buffer_free(&client->error);
    if (!client->open)
        return;
    client->open = false;
    close(client->fd);
    json_lines_free(&client->lines);
    if (client->service)
        reap_service(client);
}
