/* The log, on standard output and in a file, each at a level of its own. */
#ifndef BALLAST_IPOPT_OUTPUT_H
#define BALLAST_IPOPT_OUTPUT_H

#include "api/solver.h"

#include <stdio.h>

/* The values of Ipopt's print_level from which each kind of line shows. */
enum { LEVEL_ERRORS = 1, LEVEL_SUMMARY = 3, LEVEL_ITERATIONS = 5 };

typedef struct {
  int console_level, file_level;
  int append;
  char *next_path; /* of a file that the next solve is to open */
  FILE *file;
} IpoptOutput;

void bl_ipopt_say(IpoptOutput *output, int level, const char *line);
/* Logs an error, and returns false. */
__attribute__((format(printf, 2, 3))) bool bl_ipopt_fail(IpoptOutput *output, const char *format,
                                                         ...);
ballast_error bl_ipopt_open_file(IpoptOutput *output, const char *path, char message[MESSAGE_SIZE]);
/* Opens the file that output_file named, if any, and directs the solver's log here. */
bool bl_ipopt_start_output(IpoptOutput *output, ballast_solver *solver);
void bl_ipopt_close_output(IpoptOutput *output);

#endif
