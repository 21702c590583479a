#ifndef BALLAST_AMPL_WARNING_H
#define BALLAST_AMPL_WARNING_H

/* Prints one line on standard error, after the command's name. */
void bl_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
