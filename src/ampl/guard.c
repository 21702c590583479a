#define _DEFAULT_SOURCE /* sigaltstack */
#include "ampl/guard.h"

#include "ampl/warning.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const int crashes[] = {SIGSEGV, SIGBUS, SIGABRT};
enum { CRASH_COUNT = sizeof crashes / sizeof *crashes };

/* Handlers of signals and of exit take no argument. */
static struct {
  const char *path; /* NULL outside the guard */
  const char *copy;
  FILE *stream;
  char complaints[MESSAGE_SIZE];
  char last_words[MESSAGE_SIZE + 16];
  struct sigaction previous[CRASH_COUNT];
  stack_t previous_stack;
  char stack[1 << 16]; /* the reader is recursive, and may use up the usual one */
} guard;

static void join_lines(char *text) {
  char *out = text;
  for (const char *in = text; *in; in++) {
    if (!strchr(" \t\r\n", *in))
      *out++ = *in;
    else if (out > text && in[1] && !strchr(" \t\r\n", in[1]))
      *out++ = ' ';
  }
  if (out > text && out[-1] == ':') out--;
  *out = '\0';
}

static void remove_copy(void) {
  if (*guard.copy) unlink(guard.copy);
}

/* The user knows nothing of the copy. */
static void hide_copy(char text[MESSAGE_SIZE]) {
  const char *found = *guard.copy ? strstr(text, guard.copy) : NULL;
  if (found)
    bl_fail(text, BALLAST_OK, "%.*s%s%s", (int)(found - text), text, guard.path,
            found + strlen(guard.copy));
}

ballast_error bl_guard_explain(const char *verdict, char message[MESSAGE_SIZE]) {
  if (guard.stream) fflush(guard.stream);
  join_lines(guard.complaints);
  hide_copy(guard.complaints);
  return bl_fail(message, BALLAST_ERROR_FILE, "cannot read %.200s: %s (%s)", guard.path, verdict,
                 *guard.complaints ? guard.complaints : "the reader gave no reason");
}

static void explain_exit(void) {
  if (!guard.path) return;
  char message[MESSAGE_SIZE];
  bl_guard_explain(DAMAGED, message);
  bl_warn("%s", message);
  remove_copy();
  _exit(EXIT_FAILURE);
}

static void explain_crash(int signal_number) {
  (void)signal_number;
  ssize_t written = write(STDERR_FILENO, guard.last_words, strlen(guard.last_words));
  (void)written;
  remove_copy();
  _exit(EXIT_FAILURE);
}

FILE *bl_guard_begin(const char *path, const char *copy) {
  char message[MESSAGE_SIZE];
  bl_fail(message, BALLAST_ERROR_FILE,
          "cannot read %.200s: it is truncated, damaged or nested too deeply", path);
  bl_format(guard.last_words, sizeof guard.last_words, "ballast: %s\n", message);
  guard.path = path;
  guard.copy = copy;
  atexit(explain_exit);

  sigaltstack(&(stack_t){.ss_sp = guard.stack, .ss_size = sizeof guard.stack},
              &guard.previous_stack);
  struct sigaction action = {.sa_handler = explain_crash, .sa_flags = SA_ONSTACK};
  for (int k = 0; k < CRASH_COUNT; k++) sigaction(crashes[k], &action, &guard.previous[k]);

  guard.stream = fmemopen(guard.complaints, sizeof guard.complaints - 1, "w");
  return guard.stream ? guard.stream : stderr;
}

void bl_guard_end(void) {
  for (int k = 0; k < CRASH_COUNT; k++) sigaction(crashes[k], &guard.previous[k], NULL);
  sigaltstack(&guard.previous_stack, NULL);
  if (guard.stream) fclose(guard.stream);
  remove_copy();
  guard.stream = NULL;
  guard.path = NULL;
}
