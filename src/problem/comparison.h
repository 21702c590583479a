/* Whether fresh evaluations agree with recorded ones, to within noise, round-off and rounding. */
#ifndef BALLAST_PROBLEM_COMPARISON_H
#define BALLAST_PROBLEM_COMPARISON_H

#include "base/parameters.h"
#include "problem/journal.h"

enum { COMPARED_KINDS = RECORD_JACOBIAN + 1 };

typedef struct {
  const Record *records[MOST_COMPARED_DRAWS];
  int count;
} Draws;

/* A point at which the two are compared, with its draws of each kind. None has failed. */
typedef struct {
  const double *x;
  Draws old[COMPARED_KINDS], fresh[COMPARED_KINDS];
} Site;

typedef struct {
  int64_t n, m;
  const Record *records; /* all the old ones, which show the outputs' ranges and digits */
  int64_t count;
  /* Of the noise in f, each constraint, the gradient and the Jacobian. Guesses are the levels of a
   * run that has not ended, which may take the misfit of its models for noise. */
  const double *levels, *guesses;
  Site sites[MOST_COMPARED_SITES];
  int site_count;
} Comparison;

/* Between the first and the last, another draw is needed. */
typedef enum { SAME, SLIGHTLY_OFF, FAR_OFF, CHANGED } Likeness;

/* That of the worst output. With MOST_COMPARED_DRAWS fresh draws, it is SAME or CHANGED. */
Likeness bl_compare(const Comparison *comparison, const Site *site);

#endif
