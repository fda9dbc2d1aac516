/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Preloaded, this tells ThreadSanitizer about GLib's synchronisation, which it
 * cannot see: GLib goes straight to the kernel's futexes. */
#define _GNU_SOURCE
#include <dlfcn.h>

#include <glib.h>

void __tsan_acquire (void *address);
void __tsan_release (void *address);

/* GLib's own function of this name. */
#define REAL(name) \
  ({ \
    static void *found; \
    void *real = __atomic_load_n (&found, __ATOMIC_RELAXED); \
    if (!real) { \
      real = dlsym (RTLD_NEXT, #name); \
      __atomic_store_n (&found, real, __ATOMIC_RELAXED); \
    } \
    (__typeof__ (&(name))) real; \
  })

void
g_mutex_lock (GMutex *mutex)
{
  REAL (g_mutex_lock) (mutex);
  __tsan_acquire (mutex);
}

gboolean
g_mutex_trylock (GMutex *mutex)
{
  gboolean locked = REAL (g_mutex_trylock) (mutex);

  if (locked)
    __tsan_acquire (mutex);
  return locked;
}

void
g_mutex_unlock (GMutex *mutex)
{
  __tsan_release (mutex);
  REAL (g_mutex_unlock) (mutex);
}

void
g_cond_wait (GCond *cond, GMutex *mutex)
{
  __tsan_release (mutex);
  REAL (g_cond_wait) (cond, mutex);
  __tsan_acquire (mutex);
}

gboolean
g_cond_wait_until (GCond *cond, GMutex *mutex, gint64 end)
{
  __tsan_release (mutex);
  gboolean signalled = REAL (g_cond_wait_until) (cond, mutex, end);
  __tsan_acquire (mutex);
  return signalled;
}

#undef g_once_init_enter
#undef g_once_init_leave

gboolean
g_once_init_enter (volatile void *location)
{
  gboolean first = REAL (g_once_init_enter) (location);

  __tsan_acquire ((void *) location);
  return first;
}

void
g_once_init_leave (volatile void *location, gsize result)
{
  __tsan_release ((void *) location);
  REAL (g_once_init_leave) (location, result);
}

void
g_async_queue_push (GAsyncQueue *queue, gpointer data)
{
  __tsan_release (queue);
  REAL (g_async_queue_push) (queue, data);
}

gpointer
g_async_queue_pop (GAsyncQueue *queue)
{
  gpointer data = REAL (g_async_queue_pop) (queue);

  __tsan_acquire (queue);
  return data;
}

/* What a pool's threads are given in place of the caller's function. */
typedef struct {
  GThreadPool *pool;
  GFunc function;
  gpointer user_data;
} Work;

static void
do_work (gpointer task, gpointer data)
{
  Work *work = data;

  __tsan_acquire (work->pool);
  work->function (task, work->user_data);
  __tsan_release (&work->pool->user_data);
}

GThreadPool *
g_thread_pool_new (GFunc function, gpointer user_data, gint max_threads,
    gboolean exclusive, GError **error)
{
  /* Never freed, as the threads may outlive the pool. */
  Work *work = g_new (Work, 1);

  work->function = function;
  work->user_data = user_data;
  work->pool =
      REAL (g_thread_pool_new) (do_work, work, max_threads, exclusive, error);
  return work->pool;
}

gboolean
g_thread_pool_push (GThreadPool *pool, gpointer task, GError **error)
{
  __tsan_release (pool);
  return REAL (g_thread_pool_push) (pool, task, error);
}

void
g_thread_pool_free (GThreadPool *pool, gboolean immediate, gboolean wait)
{
  REAL (g_thread_pool_free) (pool, immediate, wait);
  __tsan_acquire (&pool->user_data);
}
