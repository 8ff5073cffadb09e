#include "daemon/socket/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/arena.h"

struct listener {
    struct hub *hub;
    int fd, spare_fd;
    uv_poll_t watcher;
};

static void on_connection(uv_poll_t *watcher, int status, int events)
{
    (void)status, (void)events;
    struct listener *listener = watcher->data;
    int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        hub_adopt(listener->hub, fd);
    } else if (errno == EMFILE || errno == ENFILE) {
        /* Left waiting, the connection would wake the loop without end. */
        close(listener->spare_fd);
        close(accept(listener->fd, NULL, NULL));
        listener->spare_fd = fcntl(listener->fd, F_DUPFD_CLOEXEC, 0);
    }
}

struct listener *listener_start(uv_loop_t *loop, int fd, struct hub *hub)
{
    struct listener *listener = must_alloc(sizeof *listener);
    *listener = (struct listener){.hub = hub, .fd = fd, .spare_fd = fcntl(fd, F_DUPFD_CLOEXEC, 0)};
    uv_poll_init(loop, &listener->watcher, fd);
    listener->watcher.data = listener;
    uv_poll_start(&listener->watcher, UV_READABLE, on_connection);
    return listener;
}

static void free_listener(uv_handle_t *watcher)
{
    free(watcher->data);
}

void listener_stop(struct listener *listener)
{
    uv_close((uv_handle_t *)&listener->watcher, free_listener);
    close(listener->fd);
    close(listener->spare_fd);
}
