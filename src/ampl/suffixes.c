#include "ampl/suffixes.h"

#include <math.h>

#include "ampl/asl_macros.h"

const double *bl_suffix(const Model *model, const char *name, SuffixKind kind) {
  ASL *asl = model->asl;
  return suf_get(name, kind == ON_VARIABLES ? ASL_Sufkind_var : ASL_Sufkind_con)->u.r;
}

ballast_error bl_read_numbered(Model *model, const char *name, SuffixKind kind, Numbered *numbered,
                               char message[MESSAGE_SIZE]) {
  const double *numbers = bl_suffix(model, name, kind);
  const int size = kind == ON_VARIABLES ? model->n : model->m;
  const char *noun = kind == ON_VARIABLES ? "variable" : "constraint";
  int count = 0;
  for (int k = 0; numbers && k < size; k++) count += numbers[k] != 0;
  if (count == 0)
    return bl_fail(message, BALLAST_ERROR_ARGUMENT, "no %s has the suffix %s", noun, name);
  int64_t *indices = BL_TAKE(&model->arena, int64_t, count);
  if (!indices) return bl_fail(message, BALLAST_ERROR_MEMORY, "out of memory");
  for (int k = 0; k < count; k++) indices[k] = -1;
  for (int k = 0; k < size; k++) {
    const double number = numbers[k];
    if (number == 0) continue;
    if (!(number >= 1 && number <= count && number == floor(number)) ||
        indices[(int)number - 1] >= 0) {
      const Problem names = bl_names_of(model);
      char owner[NAME_SIZE];
      (kind == ON_VARIABLES ? bl_variable_name : bl_constraint_name)(&names, k, owner);
      return bl_fail(
          message, BALLAST_ERROR_ARGUMENT,
          "the suffix %s has to number its %ss from 1 to %d, each once, but is %g for %s", name,
          noun, count, number, owner);
    }
    indices[(int)number - 1] = k;
  }
  *numbered = (Numbered){count, indices};
  return BALLAST_OK;
}
