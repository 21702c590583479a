/* The one table of options. It drives validation, --help, the AMPL keywords, PETSc's options and
 * the reference page. */
#ifndef BALLAST_API_OPTIONS_H
#define BALLAST_API_OPTIONS_H

#include "api/message.h"
#include "problem/settings.h"

#include <stdbool.h>

enum { PATH_SIZE = 4096, LONGEST_NAME = 63, MOST_HESSIAN_PAIRS = 200, REMEMBERED_FILES = 16 };
#define LARGEST_COUNT 1e15 /* a double holds every whole number up to here */
enum { PRINT_NOTHING, PRINT_SUMMARY, PRINT_ITERATIONS, IPOPT_TOP_PRINT_LEVEL = 12 };

enum { MOST_IPOPT_NAMES = 512 };

/* Where the bounds of one side begin to count as none. */
typedef struct {
  bool is_given;
  double from;
} BoundLimit;

/* What is kept of Ipopt's options, beyond the values that they map to. Zeroed, none was given. */
typedef struct {
  double tol, constr_viol_tol, dual_inf_tol, compl_inf_tol, diverging_iterates_tol;
  struct {
    double tol, constr_viol_tol, dual_inf_tol, compl_inf_tol;
  } acceptable;
  BoundLimit lower_infinity, upper_infinity;
  bool gradient_by_differences, jacobian_by_differences;
  double cpu_time, wall_time;
  bool limited_memory, sr1;
  double objective_factor;
  bool user_scaling, only_reports_derivatives;
  enum { START_AS_GIVEN, START_COLD, START_WARM } start;
  bool had_no_effect[MOST_IPOPT_NAMES];
  const char *repeated; /* the name of an option that a file has set twice */
} IpoptChoices;

/* The values. It owns no memory, so a copy can be tried out and then kept or dropped. */
typedef struct {
  Settings settings;
  int64_t print_level;
  char history[PATH_SIZE], journal[PATH_SIZE];  /* empty for none */
  uint64_t files[REMEMBERED_FILES], file_count; /* that options were read from */
  bool has_own_feas_tol, has_own_opt_tol;       /* so what Ipopt's tol implies does not hold */
  IpoptChoices ipopt;

  bool is_taken_as_exact; /* by the command, and not by an option */

  bool for_ipopt_interface; /* which can maximize, and is handed multipliers at every solve */
  bool for_command;         /* admits the options below */
  int64_t objno, wantsol, noise_floor_code;
  const struct Option *more; /* names that an interface takes itself; a NULL name ends them */
} Options;

typedef enum {
  OPTION_INTEGER,   /* an int64_t */
  OPTION_NUMBER,    /* a double */
  OPTION_NOISE,     /* one number for all four noise levels */
  OPTION_CHOICE,    /* an int, the index into `choices` */
  OPTION_PATH,      /* PATH_SIZE characters */
  OPTION_FILE,      /* the path of more options, which are read at once */
  OPTION_IPOPT,     /* one of Ipopt's, which has no counterpart */
  OPTION_IPOPT_PATH /* the same, with a path for its value */
} OptionKind;

typedef struct Option {
  const char *name;
  const char *initial; /* the default, as a user would write it; empty for a path */
  const char *help;
  const char *const *choices; /* ends with NULL */
  size_t offset;              /* in Options */
  double least, most;
  double automatic; /* what `auto` is stored as */
  OptionKind kind;
  bool above_least; /* `least` itself is out of range */
  bool has_auto;
  bool has_detect; /* which is stored as NOISE_DETECT */
} Option;

extern const char *const bl_answers[]; /* no and yes */

/* The library's options come first; the command also takes those that follow. */
extern const Option bl_option_table[];
enum { LIBRARY_OPTION_COUNT = 33, COMMAND_OPTION_COUNT = 36 };

void bl_default_options(Options *options);
/* Finds one of the table's options, or one of Ipopt's. Letter case does not matter, and a hyphen
 * may stand for an underscore. Without a match this gives NULL, and a message with the nearest
 * name. */
const Option *bl_find_option(const Options *options, const char *name, char message[MESSAGE_SIZE]);
bool bl_same_word(const char *typed, const char *word);
/* Edit distance, where a letter left out costs half as much as a wrong one, since people
 * abbreviate. It stops counting at `limit`. */
int bl_word_distance(const char *typed, const char *name, int limit);
static inline bool bl_takes_path(const Option *option) {
  return option->kind == OPTION_PATH || option->kind == OPTION_FILE ||
         option->kind == OPTION_IPOPT_PATH;
}

/* An infinity for a bound that counts as none. `missing` is the infinity of the bound's side. */
double bl_bound_in_force(const Options *options, double bound, double missing);

/* These check a value against the option's `choices`, or against its range. */
ballast_error bl_read_choice(const Option *option, const char *value, int *choice,
                             char message[MESSAGE_SIZE]);
ballast_error bl_read_number(const Option *option, const char *value, double *number,
                             char message[MESSAGE_SIZE]);
/* Checks and stores a value, for an option of the table that is not an OPTION_FILE. */
ballast_error bl_store_option(Options *options, const Option *option, const char *value,
                              char message[MESSAGE_SIZE]);
/* The value in force, as a user would write it. Empty for OPTION_NOISE and OPTION_FILE, which hold
 * no value of their own. */
void bl_describe_value(const Options *options, const Option *option, char *out, size_t size);
/* The values allowed, such as "a whole number from 1 to 200". */
void bl_describe_range(const Option *option, char *out, size_t size);

#endif
