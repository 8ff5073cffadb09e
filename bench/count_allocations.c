/* For LD_PRELOAD. Counts the allocations of the main thread in the file $ALLOCATION_COUNT, as one uint64_t.
 */
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* glibc's own entry points, because dlsym() itself allocates. */
void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *block, size_t size) __asm__("__libc_realloc");
void *real_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");

static _Atomic uint64_t before_start, *counter = &before_start;

__attribute__((constructor)) static void share_counter(void)
{
    const char *path = getenv("ALLOCATION_COUNT");
    int fd = path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (fd < 0 || ftruncate(fd, sizeof *counter) < 0)
        abort();
    counter = mmap(NULL, sizeof *counter, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (counter == MAP_FAILED)
        abort();
    close(fd);
}

static void *counted(void *block)
{
    if (gettid() == getpid())
        ++*counter;
    return block;
}

void *malloc(size_t size)
{
    return counted(real_malloc(size));
}

void *calloc(size_t nmemb, size_t size)
{
    return counted(real_calloc(nmemb, size));
}

void *realloc(void *ptr, size_t size)
{
    return counted(real_realloc(ptr, size));
}

void *memalign(size_t alignment, size_t size)
{
    return counted(real_memalign(alignment, size));
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = memalign(alignment, size);
    return *memptr ? 0 : ENOMEM;
}
