/* Requests from one client, while a line runs. Every whole line that comes back must be JSON. */
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/real_host.h"
#include "tests/fuzz/input.h"

enum { TURNS = 12 };

static const char port[] = SERIAL_PORT
    "- {name: b, driver: breaker-cim, address: 1, password: 1, control_password: 2, control: true}\n"
    "- {name: m, driver: generic, address: 2, points: [{name: v, table: input, address: 0}]}\n";

nanos simulated_now(void) __asm__("__wrap_monotonic_now");

nanos simulated_now(void)
{
    return rig.now;
}

static json_t *refuse_reload(void *context, struct buffer *report)
{
    (void)context;
    buffer_puts(report, "a.yaml:1:1: a mistake\n");
    return NULL;
}

static void attach(struct server *server)
{
    struct host real = real_host(server), *host = &rig.site.host;
    host->context = server;
    host->point_changed = real.point_changed;
    host->reads_settled = real.reads_settled;
    host->layout_changed = real.layout_changed;
    host->trace = real.trace;
}

static void check_answers(int fd, struct json_lines *answers)
{
    char bytes[4096];
    const char *line;
    size_t length;
    for (ssize_t count; (count = read(fd, bytes, sizeof bytes)) > 0;)
        json_lines_feed(answers, bytes, (size_t)count);
    while (json_lines_next(answers, &line, &length) == JSON_LINE_READY)
        require_json(line, length);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uv_loop_t loop;
    if (!loop.data)
        REQUIRE(uv_loop_init(&loop) == 0);
    loop.data = &loop;
    struct server server = {&loop, &rig.site, .control_group = (gid_t)-1, .reload = refuse_reload};
    struct json_lines answers = {.limit = SIZE_MAX};
    int ends[2];
    input_begin(data, size);
    rig_start(port, respond_from_input);
    server_init(&server);
    attach(&server);
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    server_adopt(&server, ends[0]);
    REQUIRE(write(ends[1], data, size) >= 0);
    for (unsigned turn = 0; turn < TURNS; turn++) {
        if (turn == TURNS / 2)
            shutdown(ends[1], SHUT_WR);
        uv_run(&loop, UV_RUN_NOWAIT);
        rig_run(60 * MILLISECOND);
        check_answers(ends[1], &answers);
    }
    close(ends[1]);
    uv_run(&loop, UV_RUN_NOWAIT);
    server_close(&server);
    rig_stop();
    uv_run(&loop, UV_RUN_DEFAULT);
    json_lines_free(&answers);
    return 0;
}
