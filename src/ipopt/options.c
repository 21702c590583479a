/* Carries out the options that concern the interface, and hands the rest to the solver. */
#include "options.h"

#include "output.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { NUMBER_SIZE = 64 };

/* Numbers have a decimal point, whatever the host's locale. Pass the result to leave_c_locale. */
static locale_t enter_c_locale(void) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : plain;
}

static void leave_c_locale(locale_t host) {
  if (host) freelocale(uselocale(host));
}

/* NaN for anything but a number. Fortran's exponent works. */
static double parse_number(const char *text) {
  char copy[NUMBER_SIZE], *end = NULL;
  if (snprintf(copy, sizeof copy, "%s", text) >= NUMBER_SIZE) return NAN;
  char *exponent = strpbrk(copy, "dD");
  if (exponent) *exponent = 'e';
  locale_t host = enter_c_locale();
  const double number = strtod(copy, &end);
  leave_c_locale(host);
  return end == copy || *end ? NAN : number;
}

typedef struct {
  Output *output;
  const char *name, *value;
} Setting;

static bool refuse(Setting setting, const char *allowed) {
  return bl_ipopt_fail(setting.output, "%s must be %s, not \"%s\"", setting.name, allowed,
                       setting.value);
}

static bool read_level(Setting setting, int *level) {
  const double number = parse_number(setting.value);
  if (!(number >= 0 && number <= LEVEL_TOP && number == floor(number)))
    return refuse(setting, "a whole number from 0 to 12");
  *level = (int)number;
  return true;
}

static bool read_answer(Setting setting, bool *answer) {
  const bool yes = strcasecmp(setting.value, "yes") == 0;
  if (!yes && strcasecmp(setting.value, "no") != 0) return refuse(setting, "yes or no");
  *answer = yes;
  return true;
}

static bool read_number(Setting setting, double *out) {
  const double number = parse_number(setting.value);
  if (isnan(number)) return refuse(setting, "a number");
  *out = number;
  return true;
}

static bool read_factor(Setting setting, double *factor) {
  const double number = parse_number(setting.value);
  if (!isfinite(number) || number == 0) return refuse(setting, "a finite number other than 0");
  *factor = number;
  return true;
}

static bool read_path(Setting setting, char **path) {
  char *copy = strdup(setting.value);
  if (!copy) return bl_ipopt_fail(setting.output, "out of memory");
  free(*path);
  *path = copy;
  return true;
}

static bool is(Setting setting, const char *name) { return strcasecmp(setting.name, name) == 0; }

/* The solver checks and applies these, but they also decide what it is given or what is returned.
 */
static void take_note(Choices *choices, Setting setting) {
  if (is(setting, "nlp_scaling_method"))
    choices->user_scaling = strcasecmp(setting.value, "user-scaling") == 0;
  if (is(setting, "hessian_approximation"))
    choices->approximates_hessian = strcasecmp(setting.value, "limited-memory") == 0;
  if (is(setting, "hessian"))
    choices->approximates_hessian =
        strcasecmp(setting.value, "exact") != 0 && strcasecmp(setting.value, "auto") != 0;
  if (is(setting, "max_cpu_time")) choices->cpu_time = parse_number(setting.value);
  if (is(setting, "max_wall_time") || is(setting, "max_time"))
    choices->wall_time = parse_number(setting.value);
}

bool bl_ipopt_set_option(IpoptProblem problem, const char *name, const char *value) {
  Choices *choices = &problem->choices;
  Output *output = &problem->output;
  const Setting setting = {output, name, value};
  if (is(setting, "print_level")) return read_level(setting, &output->console_level);
  if (is(setting, "file_print_level")) return read_level(setting, &output->file_level);
  if (is(setting, "file_append")) return read_answer(setting, &output->append);
  if (is(setting, "output_file")) return read_path(setting, &output->next_path);
  if (is(setting, "option_file_name")) return read_path(setting, &choices->options_file);
  if (is(setting, "warm_start_init_point")) return read_answer(setting, &choices->warm_start);
  if (is(setting, "obj_scaling_factor")) return read_factor(setting, &choices->objective_factor);
  if (is(setting, "nlp_lower_bound_inf")) return read_number(setting, &choices->lower_infinity);
  if (is(setting, "nlp_upper_bound_inf")) return read_number(setting, &choices->upper_infinity);
  if (ballast_set_option(problem->solver, name, value))
    return bl_ipopt_fail(output, "%s", ballast_message(problem->solver));
  take_note(choices, setting);
  return true;
}

bool AddIpoptStrOption(IpoptProblem problem, const char *keyword, const char *val) {
  if (!problem) return false;
  if (!keyword || !val) return bl_ipopt_fail(&problem->output, "an option's name or value is NULL");
  if (problem->solving)
    return bl_ipopt_fail(&problem->output, "%s cannot change during a solve", keyword);
  return bl_ipopt_set_option(problem, keyword, val);
}

bool AddIpoptNumOption(IpoptProblem problem, const char *keyword, ipnumber val) {
  char text[NUMBER_SIZE]; /* short where that is exact, since a message may quote it */
  locale_t host = enter_c_locale();
  snprintf(text, sizeof text, "%.*g", DBL_DIG, val);
  if (strtod(text, NULL) != val) snprintf(text, sizeof text, "%.*g", DBL_DECIMAL_DIG, val);
  leave_c_locale(host);
  return AddIpoptStrOption(problem, keyword, text);
}

bool AddIpoptIntOption(IpoptProblem problem, const char *keyword, ipindex val) {
  return AddIpoptNumOption(problem, keyword, val);
}
