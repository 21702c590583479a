/* Reads a .nl file, and refuses one that is damaged or asks for what Ballast does not do. */
#include "ampl/complete.h"
#include "ampl/guard.h"
#include "ampl/model.h"
#include "ampl/names.h"
#include "ampl/nesting.h"
#include "ampl/plain_text.h"
#include "ampl/tape_functions.h"
#include "ampl/warning.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "ampl/asl_macros.h"

long bl_asl_date(void) { return ASLdate_ASL; }

static ballast_error unreadable(const char *path, const char *why, char message[MESSAGE_SIZE]) {
  return bl_fail(message, BALLAST_ERROR_FILE, "cannot read %.300s: %s", path, why);
}

/* The format puts integer variables at the end of each group of variables. */
static int first_integer_variable(ASL *asl) {
  if (nlvbi) return nlvb - nlvbi;
  if (nlvci) return nlvc - nlvci;
  if (nlvoi) return nlvo - nlvoi;
  return n_var - nbv - niv;
}

static int64_t definition_count(const ASL *asl) {
  return (int64_t)comb + comc + como + comc1 + como1;
}

/* ASL takes memory for all that the header promises, though each item needs a byte of the file. */
static bool can_hold_promises(const ASL *asl, FILE *file) {
  const int64_t counts[] = {n_var, n_con, n_obj, n_lcon, nfunc,        comb,
                            comc,  como,  comc1, como1,  (int64_t)nZc, (int64_t)nZo};
  struct stat status;
  int64_t room = fstat(fileno(file), &status) == 0 ? status.st_size : INT64_MAX;
  for (size_t k = 0; k < sizeof counts / sizeof *counts; room -= counts[k++])
    if (counts[k] < 0 || counts[k] > room) return false;
  return true;
}

static ballast_error unsupported(const char *what, const char *name, char message[MESSAGE_SIZE]) {
  return bl_fail(message, BALLAST_ERROR_ARGUMENT, "%s are not supported, and the model has one: %s",
                 what, name);
}

static ballast_error check_header(const Model *model, int64_t objno, char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  Problem names = bl_names_of(model);
  char name[NAME_SIZE];
  int integer = first_integer_variable(asl);
  if (integer >= 0 && integer < n_var) {
    bl_variable_name(&names, integer, name);
    if (!model->relaxes_integers) return unsupported("integer variables", name, message);
    bl_warn("integer variables, such as %s, are taken as continuous", name);
  }
  if (n_lcon > 0)
    return unsupported("logical constraints", bl_constraint_name(&names, n_con, name), message);
  if (objno > 1 && objno > n_obj)
    return bl_fail(message, BALLAST_ERROR_OPTION, "objno is %d, but the model has %d objective%s",
                   (int)objno, n_obj, n_obj == 1 ? "" : "s");
  return BALLAST_OK;
}

/* Modelling systems state special ordered sets through the first two. */
static SufDecl suffixes[] = {{"sos", NULL, ASL_Sufkind_var, 0},
                             {"sosno", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"ipopt_zL_in", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"ipopt_zU_in", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"scaling_factor", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"scaling_factor", NULL, ASL_Sufkind_con | ASL_Sufkind_real, 0},
                             {"scaling_factor", NULL, ASL_Sufkind_obj | ASL_Sufkind_real, 0},
                             {"red_hessian", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_state_1", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_state_value_1", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_state_2", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_state_value_2", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_state_3", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_state_value_3", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                             {"sens_init_constr", NULL, ASL_Sufkind_con | ASL_Sufkind_real, 0},
                             {"dcdp", NULL, ASL_Sufkind_con | ASL_Sufkind_real, 0},
                             {"DeltaP", NULL, ASL_Sufkind_con | ASL_Sufkind_real, 0}};

static ballast_error check_body(const Model *model, char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  Problem names = bl_names_of(model);
  char name[NAME_SIZE];
  for (int i = 0; cvar && i < n_con; i++)
    if (cvar[i])
      return unsupported("complementarity constraints", bl_constraint_name(&names, i, name),
                         message);
  const int *sets = suf_get("sos", ASL_Sufkind_var)->u.i;
  const real *user_sets = suf_get("sosno", ASL_Sufkind_var)->u.r;
  for (int j = 0; (sets || user_sets) && j < n_var; j++)
    if ((sets && sets[j]) || (user_sets && user_sets[j] != 0))
      return unsupported("variables in special ordered sets", bl_variable_name(&names, j, name),
                         message);
  return BALLAST_OK;
}

static ballast_error read_body(Model *model, FILE *file, const char *path,
                               char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  want_xpi0 = 3; /* the start, and initial duals */
  bl_expect_bounds(model);
  if (n_cc) cvar = M1zapalloc(((size_t)n_con + 1) * sizeof *cvar);
  int failure = asl->i.ASLtype == ASL_read_pfgh
                    ? pfgh_read(file, ASL_return_read_err | ASL_findgroups)
                    : fg_read(file, ASL_return_read_err);
  if (failure == ASL_readerr_unavail)
    return bl_guard_explain("it needs a function that no library in $AMPLFUNC has", message);
  if (failure == ASL_readerr_CLP) return bl_guard_explain("it has logical expressions", message);
  if (failure) return bl_guard_explain(DAMAGED, message);
  if (!bl_is_complete(model))
    return unreadable(path, DAMAGED " (the header promises more)", message);
  return check_body(model, message);
}

/* Like every dual of AMPL's, each is the objective's derivative by a bound. */
static ballast_error read_bound_duals(Model *model, char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  const real *lower = suf_get("ipopt_zL_in", ASL_Sufkind_var)->u.r;
  const real *upper = suf_get("ipopt_zU_in", ASL_Sufkind_var)->u.r;
  if (!lower && !upper) return BALLAST_OK;
  real *z = M1alloc((size_t)n_var * sizeof *z);
  for (int j = 0; j < n_var; j++) {
    z[j] = -model->sense * ((lower ? lower[j] : 0) + (upper ? upper[j] : 0));
    if (isfinite(z[j])) continue;
    Problem names = bl_names_of(model);
    char name[NAME_SIZE];
    return bl_fail(message, BALLAST_ERROR_ARGUMENT, "ipopt_z%c_in of %s is not finite",
                   lower && !isfinite(lower[j]) ? 'L' : 'U', bl_variable_name(&names, j, name));
  }
  model->start_z = z;
  return BALLAST_OK;
}

/* The first reading is for tapes. ASL prepares its own derivatives, which takes longer, only in a
 * second one. */
static FILE *open_file(Model *model, const char *source, bool for_tapes) {
  ASL *asl = model->asl = ASL_alloc(model->has_hessian && !for_tapes ? ASL_read_pfgh : ASL_read_fg);
  want_derivs = !for_tapes;
  suf_declare(suffixes, sizeof suffixes / sizeof *suffixes);
  return jac0dim(source, (fint)(strlen(source) - strlen(".nl")));
}

static ballast_error read_functions(Model *model, FILE *file, const char *source, const char *path,
                                    const Settings *settings, char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  model->imports_functions = nfunc > 0;
  if (model->imports_functions && definition_count(asl) < 2) {
    (void)fclose(file);
  } else {
    const ballast_error error = read_body(model, file, path, message);
    if (error) return error;
    model->nests_definitions = bl_nests_definitions(model);
    /* ASL calls an imported function less often: never in a branch that is not taken. */
    if (!model->imports_functions || model->nests_definitions)
      bl_record_tapes(model, settings->preconditioner == PRECONDITIONER_DIAGONAL);
    if (model->has_tapes) return BALLAST_OK;
  }
  model->sums_definitions = model->nests_definitions && bl_sums_definitions(model);
  if (model->nests_definitions) model->has_hessian = false;
  ASL_free(&model->asl);
  return read_body(model, open_file(model, source, false), path, message);
}

/* `source` is the file that ASL opens, and `path` the one that messages name. */
static ballast_error read_file(Model *model, const char *source, const char *path,
                               const Options *options, char message[MESSAGE_SIZE]) {
  FILE *file = open_file(model, source, true);
  ASL *asl = model->asl;
  if (!can_hold_promises(asl, file))
    return unreadable(path, DAMAGED " (the header promises more than the file can hold)", message);
  model->n = n_var;
  model->m = n_con;
  model->objective = n_obj ? (int)options->objno - 1 : -1;
  model->variable_names = bl_read_names(&model->arena, model->stub, "col", n_var);
  model->constraint_names =
      bl_read_names(&model->arena, model->stub, "row", (int64_t)n_con + (n_lcon > 0));
  ballast_error error = check_header(model, options->objno, message);
  if (!error) error = read_functions(model, file, source, path, &options->settings, message);
  if (error) return error;

  asl = model->asl;
  model->sense = model->objective >= 0 && objtype[model->objective] ? -1 : 1;
  if (options->ipopt.objective_factor < 0) model->sense = -model->sense;
  model->variable_bounds = (Bounds){LUv, Uvx};
  model->constraint_bounds = (Bounds){LUrhs, Urhsx};
  model->start = X0;
  for (int k = 0; k <= ampl_options[0]; k++) model->header_options[k] = ampl_options[k];
  model->header_tolerance = ampl_vbtol;
  return options->ipopt.start == START_COLD ? BALLAST_OK : read_bound_duals(model, message);
}

ballast_error bl_read_model(Model *model, const char *path, const Options *options,
                            char message[MESSAGE_SIZE]) {
  size_t length = strlen(path);
  if (length > 3 && strcasecmp(path + length - 3, ".nl") == 0) length -= 3;
  if (path[length] && strcmp(path + length, ".nl") != 0)
    return unreadable(path, "its name has to end in .nl, in lower case", message);
  if (length >= sizeof model->stub) return bl_fail_on_file(message, "read", path, ENAMETOOLONG);
  memcpy(model->stub, path, length);
  char full_path[sizeof model->stub + 3];
  bl_format(full_path, sizeof full_path, "%s.nl", model->stub);
  PlainCopy copy;
  ballast_error error = bl_make_plain(full_path, &copy, message);
  if (error) return error;

  int source = options->settings.hessian;
  model->has_hessian = source == HESSIAN_AUTO || source == HESSIAN_EXACT;
  Stderr = bl_guard_begin(full_path, copy.path);
  error = read_file(model, *copy.path ? copy.path : full_path, full_path, options, message);
  Stderr = stderr;
  bl_guard_end();
  if (!error && copy.lacks_last_newline)
    bl_warn("%.300s has no newline at its end, so it may have been cut short", full_path);
  return error;
}
