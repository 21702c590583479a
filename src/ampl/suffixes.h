/* The model's suffixes that ask for sensitivities. */
#ifndef BALLAST_AMPL_SUFFIXES_H
#define BALLAST_AMPL_SUFFIXES_H

#include "ampl/model.h"

typedef enum { ON_VARIABLES, ON_CONSTRAINTS } SuffixKind; /* as the files number them */

/* NULL if the model does not have it. read.c declares the names. */
const double *bl_suffix(const Model *model, const char *name, SuffixKind kind);

typedef struct {
  int64_t count, *indices;
} Numbered;

/* The variables or constraints that the suffix numbers from 1, in that order. */
ballast_error bl_read_numbered(Model *model, const char *name, SuffixKind kind, Numbered *numbered,
                               char message[MESSAGE_SIZE]);

#endif
