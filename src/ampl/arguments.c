#include "ampl/arguments.h"

#include "api/option_ipopt.h"
#include "api/option_text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void bl_print_options(void) {
  for (int k = 0; k < COMMAND_OPTION_COUNT; k++) {
    const Option *option = &bl_option_table[k];
    char range[MESSAGE_SIZE];
    bl_describe_range(option, range, sizeof range);
    printf("  %-18s %s\n  %-18s   %s%s%s\n", option->name, option->help, "", range,
           *option->initial ? "; default " : "", option->initial);
  }
}

void bl_print_help(void) {
  puts("usage: ballast MODEL[.nl] [-AMPL] [name=value ...]\n"
       "\n"
       "Solves a nonlinear program in AMPL's .nl format, and writes MODEL.sol.\n"
       "\n"
       "  -AMPL, -s          write MODEL.sol whatever wantsol says\n"
       "  -o FILE            write the solution to FILE instead; without -AMPL, it ends with x\n"
       "  -e                 no effect: assignments are never echoed\n"
       "  --as=NAME          first only: act as under the name ipopt, ipopt_sens, k_aug or "
       "dot_sens\n"
       "  -v, --version      print the version\n"
       "  -=                 list the options\n"
       "  -h, -?, --help     print this text\n"
       "\n"
       "Options are read from $ballast_options, and then from the command line:\n");
  bl_print_options();
  puts(
      "\nIpopt's options are taken too. One that has no counterpart gets a line that says so.\n"
      "Under Ipopt's names, the options come from $ipopt_options, the command line and ipopt.opt.");
}

static bool is_one_of(const char *argument, const char *const *flags) {
  while (*flags && strcmp(argument, *flags) != 0) flags++;
  return *flags;
}
#define IS(argument, ...) is_one_of(argument, (const char *const[]){__VA_ARGS__, NULL})

/* The option that an argument starts with, if any, and what follows its name. */
static const Option *leading_option(const Options *options, const char *argument,
                                    const char **rest) {
  char name[MESSAGE_SIZE], unused[MESSAGE_SIZE];
  if (strncmp(argument, "--", 2) == 0) argument += 2;
  size_t length = strcspn(argument, "=");
  *rest = argument + length;
  bl_format(name, sizeof name, "%.*s", (int)length, argument);
  return bl_find_option(options, name, unused);
}

/* The shell has split the words already, so a path is taken whole, spaces and all. Steps `*at` over
 * the value where that is a word of its own. */
static ballast_error apply_argument(const OptionReader *reader, char ***at,
                                    char message[MESSAGE_SIZE]) {
  const char *argument = **at, *rest;
  const Option *option = leading_option(reader->options, argument, &rest);
  if (option && !*rest && (*at)[1]) {
    if (strcmp((*at)[1], "=") == 0 && (*at)[2]) ++*at;
    if (!strchr((*at)[1], '=')) return reader->take(reader, option, *++*at, message);
  }
  if (option && bl_takes_path(option) && *rest && rest[1] != '"' && rest[1] != '\'')
    return reader->take(reader, option, rest + 1, message);
  return bl_read_option_text(reader, argument, NULL, message);
}

static bool is_model_file(const char *name) {
  char path[PATH_SIZE];
  size_t length = strlen(name);
  bool has_ending = length > 3 && strcmp(name + length - 3, ".nl") == 0;
  bl_format(path, sizeof path, "%s%s", name, has_ending ? "" : ".nl");
  return access(path, F_OK) == 0;
}

/* Options may come before the model, whose name may hold an equals sign too, as in rho=0.5.nl. */
static bool names_model(const Options *options, const char *argument) {
  const char *rest;
  const Option *option = leading_option(options, argument, &rest);
  return !option || !*rest || (bl_is_ipopt_option(option) && is_model_file(argument));
}

/* -opt_tol=1 is an option with a hyphen too few, and no file's name. */
static bool names_solution(const Options *options, const char *argument) {
  const char *rest;
  return strncmp(argument, "-o", 2) == 0 && !leading_option(options, argument + 1, &rest);
}

static ballast_error take_solution(Request *request, char ***at, char message[MESSAGE_SIZE]) {
  const char *path = **at + strlen("-o");
  if (!*path && (*at)[1] && (*at)[1][0] != '-') path = *++*at;
  request->solution = path;
  if (*path && strlen(path) < PATH_SIZE) return BALLAST_OK;
  return bl_fail(message, BALLAST_ERROR_ARGUMENT, "-o needs the name of a file");
}

/* ROLE_COUNT for a name that has none. */
static Role role_named(const char *name) {
  static const char *const names[ROLE_COUNT] = {"ballast", "ipopt", "ipopt_sens", "k_aug",
                                                "dot_sens"};
  Role role = 0;
  while (role < ROLE_COUNT && strcmp(name, names[role]) != 0) role++;
  return role;
}

/* Steps `*at` over the program's name, and over --as, which serves where there can be no links. */
static ballast_error take_role(Request *request, char ***at, char message[MESSAGE_SIZE]) {
  if (!**at) return BALLAST_OK;
  const char *path = *(*at)++, *slash = strrchr(path, '/');
  Role role = role_named(slash ? slash + 1 : path);
  if (**at && strncmp(**at, "--as=", strlen("--as=")) == 0) {
    const char *name = *(*at)++ + strlen("--as=");
    role = role_named(name);
    if (role == ROLE_COUNT)
      return bl_fail(message, BALLAST_ERROR_ARGUMENT, "cannot act as \"%.60s\"; see --help", name);
  }
  request->role = role == ROLE_COUNT ? AS_BALLAST : role;
  return BALLAST_OK;
}

static ballast_error take_option(const OptionReader *reader, const Option *option,
                                 const char *value, char message[MESSAGE_SIZE]) {
  return bl_apply_option(reader->options, option, value, OPTION_FILE_DEPTH, message);
}

/* Sets the role's defaults, makes its reader, and reads its variable of the environment. */
static ballast_error begin_options(Request *request, Options *options, OptionReader *reader,
                                   char message[MESSAGE_SIZE]) {
  options->for_command = true;
  options->print_level = PRINT_ITERATIONS;
  *reader = (OptionReader){.options = options, .take = take_option};
  const bool as_ipopt = request->role != AS_BALLAST;
  const ballast_error error =
      as_ipopt ? bl_begin_ipopt_options(&request->ipopt, request->role, options, reader, message)
               : BALLAST_OK;
  const char *origin = as_ipopt ? "$ipopt_options" : "$ballast_options", *text = getenv(origin + 1);
  return error || !text ? error : bl_read_option_text(reader, text, origin, message);
}

ballast_error bl_read_arguments(char **arguments, Request *request, Options *options,
                                char message[MESSAGE_SIZE]) {
  *request = (Request){.action = SOLVE};
  ballast_error error = take_role(request, &arguments, message);
  if (error) return error;
  for (char **at = arguments; *at; at++) {
    if (IS(*at, "-h", "-?", "--help")) request->action = SHOW_HELP;
    if (IS(*at, "-v", "--version")) request->action = SHOW_VERSION;
    if (IS(*at, "-=")) request->action = SHOW_OPTIONS;
  }
  if (request->action != SOLVE) return BALLAST_OK;

  OptionReader reader;
  error = begin_options(request, options, &reader, message);
  bool must_write = false;
  for (char **at = arguments; *at && !error; at++) {
    if (IS(*at, "-e") || bl_take_k_aug_mode(&request->ipopt, request->role, *at)) continue;
    if (IS(*at, "-AMPL", "-s"))
      must_write = true;
    else if (names_solution(options, *at))
      error = take_solution(request, &at, message);
    else if ((*at)[0] == '-' && (*at)[1] != '-')
      error = bl_fail(message, BALLAST_ERROR_ARGUMENT, "unknown flag %.60s; see --help", *at);
    else if (!request->model && (*at)[0] != '-' && names_model(options, *at))
      request->model = *at;
    else
      error = apply_argument(&reader, &at, message);
  }
  if (!error && request->role != AS_BALLAST)
    error = bl_end_ipopt_options(&request->ipopt, reader, message);
  if (must_write || request->solution) options->wantsol |= WANT_FILE;
  /* CasADi calls a solver so, and counts lines back from the file's end. */
  request->values_last = request->solution && !must_write;
  if (error || request->model) return error;
  return bl_fail(message, BALLAST_ERROR_ARGUMENT, "no model was named; see --help");
}
