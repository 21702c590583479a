/* The point of the unit disc that is nearest to (3, 4), solved with a journal in a new folder. */
#ifndef BALLAST_TEST_JOURNAL_FIXTURE_H
#define BALLAST_TEST_JOURNAL_FIXTURE_H

#include <ballast/ballast.h>

#include "support.h"

#define JOURNAL "journal.csv"
#define HEADER "kind,x0,x1,f,c0,numbers,problem,run,check_v1\n"

typedef enum { VALUES, BATCHES, DERIVATIVES, PRODUCTS } Form;

typedef struct {
  Form form;
  bool fails_in_places;
  const char *options;
  double noise;             /* a fixed function of x */
  double highest_x;         /* an upper bound on the variables, or 0 for 10 */
  int64_t kill_at, stop_at; /* in this simulation, from 1 */
  const char *const *names; /* of the two variables and the constraint */
  ballast_monitor monitor;
} Setup;

typedef struct {
  ballast_error error;
  ballast_status status;
  double x[2], y, replayed, torn_records, iterations;
  int64_t simulations, gradients;
  char message[1024];
} Outcome;

/* For cmocka: the tests of a group run in a folder of their own. */
int enter_folder(void **state);
int leave_folder(void **state);

Outcome resume(Setup setup);
/* With no journal from before. */
Outcome begin(Setup setup);
/* Begins in a child process, which must die of SIGKILL: at `kill_at`, or else when the journal has
 * `most_bytes`. Gives the number of simulations that it started. */
int64_t begin_and_die(Setup setup, int64_t most_bytes);

void assert_solved(const Outcome *outcome, double tolerance);
void assert_same_end(const Outcome *outcome, const Outcome *unbroken);

/* The caller frees it. */
char *read_journal(void);
void write_journal(const char *mode, const char *text, size_t length);
int64_t count_in_journal(const char *part);

#endif
