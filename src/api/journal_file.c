#define _DEFAULT_SOURCE /* flock */
#include "api/journal_file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "api/log.h"

/* Numbers in a row, beyond which replaying would cost more than it saves. */
enum { WIDEST_RECORD = 100 * 1000 };

static int64_t widest_list(const Problem *problem) {
  const int64_t entries = problem->jacobian.count > problem->hessian.count ? problem->jacobian.count
                                                                           : problem->hessian.count;
  return problem->n + problem->m +
         (problem->jacobian_values || problem->hessian_values ? entries : 0);
}

static bool can_replay(const Problem *problem) {
  return !problem->comm.reduce && !problem->jacobian_multiply && !problem->hessian_multiply &&
         !problem->states.solve && widest_list(problem) <= WIDEST_RECORD;
}

static uint64_t hash_text(uint64_t hash, const char *text) {
  for (; *text; text++) hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
  return hash;
}

/* The limits and the output only cut a run short, and leave its path as it is. */
static uint64_t hash_options(const Options *given) {
  Options options = *given;
  char value[MESSAGE_SIZE];
  uint64_t hash = hash_text(1, ballast_version());
  options.print_level = options.settings.max_iter = 0;
  options.settings.max_time = options.settings.max_evaluations = 0;
  for (const Option *option = bl_option_table; option < bl_option_table + LIBRARY_OPTION_COUNT;
       option++) {
    bl_describe_value(&options, option, value, sizeof value);
    if (!bl_takes_path(option)) hash = hash_text(hash + 1, value);
  }
  return hash;
}

static Identity identity_of(const Problem *problem, const Options *options) {
  const int64_t n = problem->n, m = problem->m;
  const double kinds[] = {!problem->gradient, !problem->jacobian_values,
                          (double)problem->jacobian.count, (double)problem->hessian.count,
                          problem->f_scale};
  const double *arrays[] = {
      problem->x_lower,           problem->x_upper,          problem->c_lower,  problem->c_upper,
      problem->x_start,           problem->y_start,          problem->x_scales, problem->c_scales,
      problem->noise[0].absolute, problem->noise[1].absolute};
  const int64_t lengths[] = {n, n, m, m, n, m, n, m, 1 + m, 1 + m};
  Identity identity = {problem, 1,
                       bl_hash_numbers(hash_options(options), kinds, sizeof kinds / sizeof *kinds)};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
    uint64_t *hash = k < 4 ? &identity.of_problem : &identity.of_run;
    *hash = bl_hash_numbers(*hash + 1, arrays[k], arrays[k] ? lengths[k] : 0);
  }
  return identity;
}

static bool write_all(int descriptor, const char *text, size_t length, int64_t at) {
  for (size_t done = 0; done < length;) {
    const ssize_t written = pwrite(descriptor, text + done, length - done, (off_t)at + (off_t)done);
    if (written < 0 && errno != EINTR) return false;
    done += written > 0 ? (size_t)written : 0;
  }
  return true;
}

static bool fail(JournalFile *file, int cause) {
  bl_fail_on_file(file->failure, "write the journal", file->path, cause);
  return false;
}

static bool append(JournalFile *file, const char *text, size_t length) {
  if (write_all(file->descriptor, text, length, file->size) && fsync(file->descriptor) == 0) {
    file->size += (int64_t)length;
    return true;
  }
  const int cause = errno;
  /* What is left if this fails too is a torn record, which the next run drops. */
  return fail(file, ftruncate(file->descriptor, (off_t)file->size) == 0 ? cause : errno);
}

static bool write_record(void *context, const Record *record) {
  JournalFile *file = context;
  return append(file, file->row, bl_format_record(file->row, &file->identity, record));
}

/* The workers of a run that was killed may hold the lock for a moment more. A file system may have
 * no locks. */
static bool lock(int descriptor) {
  enum { TRIES = 20, PAUSE_NANOSECONDS = 50 * 1000 * 1000 };
  for (int k = 0; k < TRIES; k++) {
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return true;
    nanosleep(&(struct timespec){.tv_nsec = PAUSE_NANOSECONDS}, NULL);
  }
  return false;
}

static ballast_error refuse(const JournalFile *file, ballast_error error, const char *cause,
                            char message[MESSAGE_SIZE]) {
  return bl_fail(message, error, "cannot use the journal %.200s: %s", file->path, cause);
}

static ballast_error read_text(JournalFile *file, char **text, char message[MESSAGE_SIZE]) {
  struct stat held, named;
  file->descriptor = open(file->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  file->is_open = file->descriptor >= 0;
  if (!file->is_open) return bl_fail_on_file(message, "open the journal", file->path, errno);
  if (!lock(file->descriptor) || fstat(file->descriptor, &held) || stat(file->path, &named) ||
      held.st_ino != named.st_ino)
    return refuse(file, BALLAST_ERROR_FILE, "another run is using it", message);
  if (!S_ISREG(held.st_mode))
    return refuse(file, BALLAST_ERROR_FILE, "it is not a plain file", message);
  file->size = held.st_size;
  *text = BL_TAKE(&file->arena, char, file->size + 1);
  if (!*text) return refuse(file, BALLAST_ERROR_MEMORY, "out of memory", message);
  for (int64_t done = 0; done < file->size;) {
    const ssize_t read =
        pread(file->descriptor, *text + done, (size_t)(file->size - done), (off_t)done);
    if (read <= 0)
      return bl_fail_on_file(message, "read the journal", file->path, read ? errno : EIO);
    done += read;
  }
  /* After a loss of power, the last block may be there and hold zeros. */
  int64_t length = file->size;
  while (length > 0 && !(*text)[length - 1]) length--;
  if ((int64_t)strlen(*text) != length)
    return refuse(file, BALLAST_ERROR_FILE, "it is damaged, or is not text in UTF-8", message);
  file->size = length;
  if (strncmp(*text, "\xEF\xBB\xBF", 3) == 0) *text += 3;
  return BALLAST_OK;
}

/* Other runs' derivatives may have another pattern. Their later values were not known to this run
 * before it broke. */
static void admit_records(JournalFile *file, const Contents *contents) {
  Journal *journal = &file->journal;
  bool has_begun = false;
  journal->records = contents->records;
  for (int64_t k = 0; k < contents->count; k++) {
    const Record record = contents->records[k];
    has_begun |= !record.is_foreign;
    if (record.kind == RECORD_ITERATE ||
        (record.is_foreign && (has_begun || record.kind > RECORD_GRADIENT)))
      continue;
    journal->records[journal->count++] = record;
  }
}

static void resume(JournalFile *file, const Contents *contents, Problem *problem) {
  for (int64_t k = 0; k < contents->count; k++) {
    const Record *record = &contents->records[k];
    if (record->kind != RECORD_ITERATE || record->count != problem->m + problem->n) continue;
    problem->x_start = (double *)record->x;
    problem->y_start = (double *)record->numbers;
    problem->z_start = (double *)record->numbers + problem->m;
    file->journal.replayed = 1;
  }
}

static ballast_error load(JournalFile *file, ballast_solver *solver, Problem *problem) {
  char *text = NULL, cause[MESSAGE_SIZE];
  Contents contents = {0};
  ballast_error error = read_text(file, &text, solver->message);
  if (error || !text) return error;
  const bool is_new =
      strlen(text) < strlen(file->header) && strncmp(text, file->header, strlen(text)) == 0;
  if (!is_new && (error = bl_parse_journal(&file->arena, text, &file->identity, &contents, cause)))
    return refuse(file, error, cause, solver->message);
  file->journal.first = BL_TAKE(&file->arena, int64_t, 2 * contents.count + 1);
  if (file->arena.failed)
    return refuse(file, BALLAST_ERROR_MEMORY, "out of memory", solver->message);
  for (int64_t k = 0; k < contents.count; k++)
    file->has_evaluations |= contents.records[k].kind != RECORD_ITERATE;
  if (file->replays)
    admit_records(file, &contents);
  else
    resume(file, &contents, problem);
  bl_index_journal(&file->journal);
  solver->torn_records = contents.torn > 0;
  file->size = contents.has_header ? file->size - (int64_t)contents.torn : 0;
  const char *missing = !contents.has_header ? file->header : contents.lacks_newline ? "\n" : "";
  if (ftruncate(file->descriptor, (off_t)file->size))
    fail(file, errno);
  else
    append(file, missing, strlen(missing));
  return *file->failure ? bl_fail(solver->message, BALLAST_ERROR_FILE, "%s", file->failure)
                        : BALLAST_OK;
}

ballast_error bl_journal_open(JournalFile *file, ballast_solver *solver, Problem *problem) {
  solver->torn_records = 0;
  if (!*solver->options.journal) return BALLAST_OK;
  bl_format(file->path, sizeof file->path, problem->comm.rank ? "%s.%d" : "%s",
            solver->options.journal, problem->comm.rank);
  file->replays = can_replay(problem) && !solver->options.settings.inexact;
  file->identity = identity_of(problem, &solver->options);
  file->header = bl_journal_header(&file->arena, problem);
  file->row =
      BL_TAKE(&file->arena, char,
              bl_row_size(problem, file->replays ? widest_list(problem) : problem->n + problem->m));
  file->multipliers = BL_TAKE(&file->arena, double, 1 + problem->n + problem->m);
  file->objective = file->violation = INFINITY;
  file->journal = (Journal){.n = problem->n,
                            .row = file->multipliers,
                            .write = write_record,
                            .file = file,
                            .failure = file->failure};
  const ballast_error error =
      file->arena.failed ? bl_out_of_memory(solver, "the journal") : load(file, solver, problem);
  if (error) return error;
  solver->journal = &file->journal;
  if (file->replays) problem->journal = &file->journal;
  return BALLAST_OK;
}

/* The new file is locked and whole before it takes the old one's name. */
static bool replace(JournalFile *file, size_t length) {
  char beside[sizeof file->path + 8];
  const size_t header = strlen(file->header);
  bl_format(beside, sizeof beside, "%s.new", file->path);
  const int descriptor = open(beside, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return fail(file, errno);
  const bool done = lock(descriptor) && write_all(descriptor, file->header, header, 0) &&
                    write_all(descriptor, file->row, length, (int64_t)header) &&
                    fsync(descriptor) == 0 && rename(beside, file->path) == 0;
  const int cause = errno;
  if (!done) unlink(beside);
  close(done ? file->descriptor : descriptor);
  if (done) file->descriptor = descriptor;
  return done || fail(file, cause);
}

bool bl_journal_keep_iterate(JournalFile *file, const Report *report, bool is_last) {
  /* Writing may take this share of the run's time. */
  static const double WRITING_SHARE = 0.1;
  if (!file->is_open || file->replays || *file->failure) return !*file->failure;
  const double began = bl_clock();
  const bool is_worse = report->objective > file->objective && report->violation > file->violation;
  if (!isfinite(report->objective) || (!is_last && (is_worse || began < file->next_time)))
    return true;
  const Problem *problem = file->identity.problem;
  memcpy(file->multipliers, report->y, (size_t)problem->m * sizeof *report->y);
  memcpy(file->multipliers + problem->m, report->z, (size_t)problem->n * sizeof *report->z);
  const Record record = {.kind = RECORD_ITERATE,
                         .x = report->x,
                         .numbers = file->multipliers,
                         .count = problem->m + problem->n};
  const size_t length = bl_format_record(file->row, &file->identity, &record);
  const bool written =
      file->has_evaluations ? append(file, file->row, length) : replace(file, length);
  file->objective = report->objective;
  file->violation = report->violation;
  file->next_time = began + (bl_clock() - began) / WRITING_SHARE;
  return written;
}

ballast_error bl_journal_close(JournalFile *file, ballast_solver *solver) {
  solver->replayed = file->journal.replayed;
  solver->journal = NULL;
  if (file->is_open) {
    flock(file->descriptor, LOCK_UN); /* a child process may share the descriptor */
    close(file->descriptor);
  }
  bl_arena_release(&file->arena);
  return *file->failure ? bl_fail(solver->message, BALLAST_ERROR_FILE, "%s", file->failure)
                        : BALLAST_OK;
}

void ballast_finish_point(ballast_solver *solver, int64_t index) {
  if (solver && solver->journal && solver->journal->batch)
    solver->journal->finish_point(solver->journal->batch, index);
}
