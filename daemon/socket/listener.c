/* The socket's file: takes over one that was left behind, and never one that is in use. */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/log.h"
#include "daemon/socket/server.h"

struct listener {
    struct server *server;
    struct sockaddr_un address;
    ino_t inode;
    int fd, spare_fd;
    uv_poll_t watcher;
};

static void on_connection(uv_poll_t *watcher, int status, int events)
{
    (void)status, (void)events;
    struct listener *listener = watcher->data;
    int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        server_adopt(listener->server, fd);
    } else if (errno == EMFILE || errno == ENFILE) {
        /* Left waiting, the connection would wake the loop without end. */
        close(listener->spare_fd);
        close(accept(listener->fd, NULL, NULL));
        listener->spare_fd = fcntl(listener->fd, F_DUPFD_CLOEXEC, 0);
    }
}

/* Returns NULL, or why the path cannot be had. */
static const char *clear_path(const struct sockaddr_un *address)
{
    struct stat status;
    if (lstat(address->sun_path, &status) < 0)
        return NULL;
    if (!S_ISSOCK(status.st_mode))
        return "something that is not a socket is there";
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = connect(probe, (const struct sockaddr *)address, sizeof *address) == 0 ? EAGAIN : errno;
    close(probe);
    if (error != ECONNREFUSED)
        return error == EAGAIN ? "another cimd is running there" : strerror(error);
    return unlink(address->sun_path) < 0 ? strerror(errno) : NULL;
}

static const char *bind_path(struct listener *listener)
{
    const char *path = listener->address.sun_path, *problem = clear_path(&listener->address);
    if (problem)
        return problem;
    struct stat status;
    if (bind(listener->fd, (const struct sockaddr *)&listener->address, sizeof listener->address) < 0 ||
        stat(path, &status) < 0)
        return strerror(errno);
    listener->inode = status.st_ino;
    return chmod(path, 0600) < 0 || listen(listener->fd, SOMAXCONN) < 0 ? strerror(errno) : NULL;
}

void server_admit_group(struct server *server, const char *name)
{
    if (!server->listener)
        return;
    const char *path = server->listener->address.sun_path;
    const struct group *group = getgrnam(name);
    if (!group)
        log_line(LOG_INFO, "there is no group %s, so every user may read through the socket", name);
    if ((group && chown(path, (uid_t)-1, group->gr_gid) < 0) || chmod(path, group ? 0660 : 0666) < 0) {
        log_line(LOG_WARNING, "cannot give %s to the group %s: %s", path, name, strerror(errno));
        chmod(path, 0660);
    }
}

bool server_listen(struct server *server, const char *path)
{
    struct listener *listener = must_alloc(sizeof *listener);
    *listener = (struct listener){
        server, {AF_UNIX}, .fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
    const char *problem = "the path is longer than 107 bytes";
    if (strlen(path) < sizeof listener->address.sun_path) {
        char copy[sizeof listener->address.sun_path];
        snprintf(listener->address.sun_path, sizeof copy, "%s", path);
        const char *directory = dirname(memcpy(copy, listener->address.sun_path, sizeof copy));
        mkdir(directory, 0755);
        problem = bind_path(listener);
    }
    if (problem) {
        log_line(LOG_ERR, "cannot listen on %s: %s", path, problem);
        close(listener->fd);
        free(listener);
        return false;
    }
    listener->spare_fd = fcntl(listener->fd, F_DUPFD_CLOEXEC, 0);
    uv_poll_init(server->loop, &listener->watcher, listener->fd);
    listener->watcher.data = server->listener = listener;
    uv_poll_start(&listener->watcher, UV_READABLE, on_connection);
    return true;
}

static void free_listener(uv_handle_t *watcher)
{
    free(watcher->data);
}

void server_stop_listening(struct server *server)
{
    struct listener *listener = server->listener;
    struct stat status;
    if (!listener)
        return;
    if (stat(listener->address.sun_path, &status) == 0 && status.st_ino == listener->inode)
        unlink(listener->address.sun_path);
    uv_close((uv_handle_t *)&listener->watcher, free_listener);
    close(listener->fd);
    close(listener->spare_fd);
    server->listener = NULL;
}
