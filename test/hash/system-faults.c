// Preloaded into the command, to make the system misbehave on files named "odd…" in the way that $FAULT names.
// It lies below both executors. At exit it writes to ../counts the most such files that were open at once, and how
// many threads opened one.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_bool odd[4096];
static atomic_int most_open, threads;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local unsigned opens, reads;

static bool fault(const char *name) { return getenv("FAULT") && strcmp(getenv("FAULT"), name) == 0; }

static int fail(int error) {
  errno = error;
  return -1;
}

// libuv closes files by a system call of its own, so those that are still open are counted by asking.
static int open_and_count(const char *path, int flags, int mode, bool is_odd) {
  pthread_mutex_lock(&lock);
  int count = 1;
  for (int fd = 0; is_odd && fd < 4096; fd++) count += odd[fd] && fcntl(fd, F_GETFD) >= 0;
  int fd = fault("three-descriptors") && count > 3 ? fail(EMFILE) : syscall(SYS_openat, AT_FDCWD, path, flags, mode);
  if (fd >= 0 && fd < 4096) odd[fd] = is_odd;
  if (count > most_open) most_open = count;
  pthread_mutex_unlock(&lock);
  return fd;
}

int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = flags & O_CREAT ? va_arg(rest, int) : 0;
  va_end(rest);
  if (!strstr(path, "odd")) return open_and_count(path, flags, mode, false);
  if (opens++ == 0) threads++;
  if (fault("interrupted") && opens % 2) return fail(EINTR);
  if (fault("no-descriptors") || (fault("brief-shortage") && opens < 4)) return fail(EMFILE);
  if (fault("slow") || (fault("one-pause") && opens == 1)) usleep(5000);
  return open_and_count(path, flags, mode, true);
}

ssize_t pread(int fd, void *buffer, size_t length, off_t at) {
  if (fd >= 0 && fd < 4096 && odd[fd]) {
    if (fault("interrupted") && ++reads % 2) return fail(EINTR);
    if (fault("short-reads") && length > 1001) length = 1001;
    if (at > 500000 && fault("bad-sector")) return fail(EIO);
    if (at > 500000 && fault("stale")) return fail(ESTALE);
    if (at > 500000 && fault("shrinks") && truncate("odd", 600000) != 0) abort();
    if (at > 500000 && fault("grows") && truncate("odd", 2000000) != 0) abort();
  }
  return syscall(SYS_pread64, fd, buffer, length, at);
}

int pthread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
  Dl_info caller;
  if (fault("no-threads") && dladdr(start, &caller) && strstr(caller.dli_fname, ".node")) return EAGAIN;
  return ((__typeof__(&pthread_create))dlsym(RTLD_NEXT, "pthread_create"))(id, attributes, start, argument);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));
ssize_t pread64(int fd, void *buffer, size_t length, off64_t at) __attribute__((alias("pread")));

__attribute__((destructor)) static void report(void) {
  FILE *file = threads > 0 ? fopen("../counts", "w") : NULL;
  if (!file) return;
  fprintf(file, "%d %d\n", most_open, threads);
  fclose(file);
}
