/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <string.h>
#include <unistd.h>

#define MEMORY_SIZE ((gsize) 128 * 1024)

struct SmSpool {
  GError **failure;
  int fd;
  guint64 n_stored; /* bytes in the file */
  GString *tail;    /* those that follow them */
};

SmSpool *
sm_spool_new (GError **failure)
{
  SmSpool *spool = g_new (SmSpool, 1);

  *spool = (SmSpool){ failure, -1, 0, g_string_new (NULL) };
  return spool;
}

void
sm_spool_free (SmSpool *spool)
{
  if (spool->fd >= 0)
    close (spool->fd);
  g_string_free (spool->tail, TRUE);
  g_free (spool);
}

static void
fail (SmSpool *spool, const char *action, int code)
{
  g_autofree char *folder = g_filename_display_name (g_get_tmp_dir ());

  g_set_error (spool->failure, SM_ERROR, SM_ERROR_IO,
      "Could not %s a temporary file in %s: %s. TMPDIR names another folder.",
      action, folder, g_strerror (code));
}

static void
create_file (SmSpool *spool)
{
  g_autofree char *path =
      g_build_filename (g_get_tmp_dir (), "sinemodel-XXXXXX", NULL);

  spool->fd = g_mkstemp_full (path, O_RDWR | O_CLOEXEC, 0600);
  if (spool->fd < 0)
    fail (spool, "create", errno);
  else
    g_unlink (path);
}

static void
store_tail (SmSpool *spool)
{
  if (spool->fd < 0 && !*spool->failure)
    create_file (spool);

  for (gsize done = 0; done < spool->tail->len && !*spool->failure;) {
    const gssize n =
        write (spool->fd, spool->tail->str + done, spool->tail->len - done);
    if (n >= 0)
      done += (gsize) n;
    else if (errno != EINTR)
      fail (spool, "write", errno);
  }
  spool->n_stored += spool->tail->len;
  g_string_truncate (spool->tail, 0);
}

void
sm_spool_append (SmSpool *spool, const void *data, gsize size)
{
  if (spool->tail->len + size >= MEMORY_SIZE)
    store_tail (spool);
  g_string_append_len (spool->tail, data, (gssize) size);
}

guint64
sm_spool_get_size (const SmSpool *spool)
{
  return spool->n_stored + spool->tail->len;
}

void
sm_spool_read (SmSpool *spool, guint64 offset, void *data, gsize size)
{
  guint8 *out = data;

  g_assert (offset + size <= sm_spool_get_size (spool));
  while (size > 0 && offset < spool->n_stored && !*spool->failure) {
    const gssize n = pread (
        spool->fd, out, MIN (size, spool->n_stored - offset), (off_t) offset);
    if (n > 0) {
      out += n;
      offset += (gsize) n;
      size -= (gsize) n;
    } else if (n == 0 || errno != EINTR) {
      fail (spool, "read", n == 0 ? EIO : errno);
    }
  }
  if (*spool->failure)
    memset (out, 0, size);
  else if (size > 0)
    memcpy (out, spool->tail->str + (offset - spool->n_stored), size);
}
