#include "ampl/nesting.h"

#include "ampl/tape/meanings.h"

/* NOLINTBEGIN(misc-no-recursion): no deeper than ASL's reader has been, and under the guard. */
static bool may_use_definition(const ASL_fg *asl, Meanings *meanings, const expr *e) {
  if (e->op == f_OPNUM) return false;
  const size_t index = ((uintptr_t)e - (uintptr_t)var_e) / sizeof *var_e;
  if (index < (size_t)n_var + (size_t)ncom0 + (size_t)ncom1) return index >= (size_t)n_var;
  const Meaning meaning = bl_meaning_of(meanings, asl, e);
  if (meaning.shape == UNKNOWN) return true;
  const expr *operand;
  for (int k = 0; (operand = bl_operand_of(e, meaning.shape, k)); k++)
    if (may_use_definition(asl, meanings, operand)) return true;
  return false;
}
/* NOLINTEND(misc-no-recursion) */

static bool any_part_uses_definition(const Model *model, int first_part) {
  const ASL_fg *asl = (const ASL_fg *)model->asl;
  Meanings meanings;
  bl_learn_meanings(&meanings);
  for (int k = 0; ncom0 + ncom1 > 1 && k < ncom0 + ncom1; k++) {
    const cexp1 definition = bl_definition_of(asl, k);
    const expr *part;
    for (int t = first_part; (part = bl_part_of(definition, t)); t++)
      if (may_use_definition(asl, &meanings, part)) return true;
  }
  return false;
}

bool bl_nests_definitions(const Model *model) { return any_part_uses_definition(model, 0); }
bool bl_sums_definitions(const Model *model) { return any_part_uses_definition(model, 1); }
