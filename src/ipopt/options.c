/* The calls that set options. */
#include "options.h"

#include "application.h"

static ballast_error apply(IpoptProblem problem, const Option *option, const char *value,
                           char message[MESSAGE_SIZE]) {
  return bl_ipopt_apply_option(&problem->solver->options, &problem->output, &problem->options_file,
                               option, value, message);
}

static ballast_error take(const OptionReader *reader, const Option *option, const char *value,
                          char message[MESSAGE_SIZE]) {
  return apply(reader->context, option, value, message);
}

bool bl_ipopt_read_options_file(IpoptProblem problem) {
  char message[MESSAGE_SIZE];
  const OptionReader reader = {&problem->solver->options, true, take, problem};
  return !bl_ipopt_read_file(&reader, problem->options_file, message) ||
         bl_ipopt_fail(&problem->output, "%s", message);
}

bool AddIpoptStrOption(IpoptProblem problem, const char *keyword, const char *val) {
  if (!problem) return false;
  if (!keyword || !val) return bl_ipopt_fail(&problem->output, "an option's name or value is NULL");
  if (problem->solving)
    return bl_ipopt_fail(&problem->output, "%s cannot change during a solve", keyword);
  char message[MESSAGE_SIZE];
  const Option *option = bl_find_option(&problem->solver->options, keyword, message);
  return (option && !apply(problem, option, val, message)) ||
         bl_ipopt_fail(&problem->output, "%s", message);
}

bool AddIpoptNumOption(IpoptProblem problem, const char *keyword, ipnumber val) {
  char text[NUMBER_TEXT_SIZE];
  bl_format_number(text, val);
  return AddIpoptStrOption(problem, keyword, text);
}

bool AddIpoptIntOption(IpoptProblem problem, const char *keyword, ipindex val) {
  return AddIpoptNumOption(problem, keyword, val);
}

bool OpenIpoptOutputFile(IpoptProblem problem, const char *file_name, int print_level) {
  if (!problem) return false;
  IpoptOutput *output = &problem->output;
  if (!file_name) return bl_ipopt_fail(output, "the output file's name is NULL");
  if (print_level < 0 || print_level > IPOPT_TOP_PRINT_LEVEL)
    return bl_ipopt_fail(output, "the output file's level is %d, but must be from 0 to %d",
                         print_level, IPOPT_TOP_PRINT_LEVEL);
  char message[MESSAGE_SIZE];
  if (bl_ipopt_open_file(output, file_name, message)) return bl_ipopt_fail(output, "%s", message);
  output->file_level = print_level;
  return true;
}
