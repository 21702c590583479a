/* Reads a .nl file, and refuses one that is damaged or asks for what Ballast does not do. */
#include "ampl/guard.h"
#include "ampl/model.h"
#include "ampl/names.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "ampl/asl_macros.h"

long bl_asl_date(void) { return ASLdate_ASL; }

static ballast_error unreadable(const char *path, const char *why, char message[MESSAGE_SIZE]) {
  return bl_fail(message, BALLAST_ERROR_FILE, "cannot read %.300s: %s", path, why);
}

/* ASL takes any file for a model, and then complains of its sizes. */
static ballast_error check_format(const char *path, char message[MESSAGE_SIZE]) {
  FILE *file = fopen(path, "rb");
  if (!file) return bl_fail_on_file(message, "read", path, errno);
  int first = fgetc(file), cause = ferror(file) ? errno : 0, second = fgetc(file);
  fclose(file);
  if (cause) return bl_fail_on_file(message, "read", path, cause);
  if (first == EOF) return unreadable(path, "it is empty", message);
  if (first == 0x1F && second == 0x8B) return unreadable(path, "unpack it with gunzip", message);
  if (first == 0xEF || first >= 0xFE || !first || !second)
    return unreadable(path, "it has a byte-order mark or is in UTF-16; save it as ASCII", message);
  if (!strchr("gGbBhHzZ", first) || !strchr("0123456789 \t\r\n", second))
    return unreadable(path, "it is not in AMPL's .nl format", message);
  return BALLAST_OK;
}

/* Where the last line that is not blank ends, or -1 if it has no line break. */
static long end_of_text(FILE *file, long size) {
  long end = -1;
  for (long at = size; at > 0 && fseek(file, at - 1, SEEK_SET) == 0; at--) {
    int letter = fgetc(file);
    if (!isspace(letter)) break;
    if (letter == '\n' || letter == '\r') end = at;
  }
  return end;
}

/* ASL rejects the blank lines that editors leave at the end, so such a body is read from a copy. */
static FILE *without_blank_tail(Arena *arena, FILE *file) {
  long start = ftell(file);
  if (start < 0 || fseek(file, 0, SEEK_END) != 0) return file;
  long size = ftell(file), end = end_of_text(file, size);
  bool is_plain = end < start || end == size ||
                  (end == size - 1 && fseek(file, -2, SEEK_END) == 0 && fgetc(file) == '\r');
  fseek(file, start, SEEK_SET);
  char *body = is_plain ? NULL : BL_TAKE(arena, char, end - start + 1);
  FILE *copy = body ? fmemopen(body, (size_t)(end - start), "r") : NULL;
  if (!copy) return file;
  body[fread(body, 1, (size_t)(end - start - 1), file)] = '\n';
  fclose(file);
  return copy;
}

static Problem names_of(const Model *model) {
  return (Problem){.variable_names = model->variable_names,
                   .constraint_names = model->constraint_names};
}

/* The format puts integer variables at the end of each group of variables. */
static int first_integer_variable(ASL *asl) {
  if (nlvbi) return nlvb - nlvbi;
  if (nlvci) return nlvc - nlvci;
  if (nlvoi) return nlvo - nlvoi;
  return n_var - nbv - niv;
}

static ballast_error unsupported(const char *what, const char *name, char message[MESSAGE_SIZE]) {
  return bl_fail(message, BALLAST_ERROR_ARGUMENT, "%s are not supported, and the model has one: %s",
                 what, name);
}

static ballast_error check_header(const Model *model, int64_t objno, char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  Problem names = names_of(model);
  char name[NAME_SIZE];
  int integer = first_integer_variable(asl);
  if (integer >= 0 && integer < n_var)
    return unsupported("integer variables", bl_variable_name(&names, integer, name), message);
  if (n_lcon > 0)
    return unsupported("logical constraints", bl_constraint_name(&names, n_con, name), message);
  if (objno > 1 && objno > n_obj)
    return bl_fail(message, BALLAST_ERROR_OPTION, "objno is %d, but the model has %d objective%s",
                   (int)objno, n_obj, n_obj == 1 ? "" : "s");
  return BALLAST_OK;
}

/* Modelling systems state special ordered sets through these suffixes. */
static SufDecl set_suffixes[] = {{"sos", NULL, ASL_Sufkind_var, 0},
                                 {"sosno", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0}};

static ballast_error check_body(const Model *model, char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  Problem names = names_of(model);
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

/* ASL accepts a file that stops between two segments, which would be another model. */
static bool is_complete(ASL *asl) {
  size_t jacobian = 0, gradients = 0;
  for (int i = 0; i < n_con; i++)
    for (const cgrad *entry = Cgrad[i]; entry; entry = entry->next, jacobian++)
      if ((size_t)entry->goff >= nZc || entry->varno < 0 || entry->varno >= n_var) return false;
  for (int i = 0; i < n_obj; i++)
    for (const ograd *entry = Ograd[i]; entry; entry = entry->next, gradients++)
      if (entry->varno < 0 || entry->varno >= n_var) return false;
  return jacobian == nZc && gradients == nZo && !isnan(Uvx[0]) && (!n_con || !isnan(Urhsx[0]));
}

static real *take_bounds(ASL *asl, int count) {
  real *bounds = M1alloc(((size_t)count + 1) * sizeof *bounds);
  bounds[0] = NAN; /* until the reader finds them */
  return bounds;
}

static ballast_error read_body(Model *model, FILE *file, const char *path,
                               char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  if (!binary_nl) file = without_blank_tail(&model->arena, file);
  want_xpi0 = 3; /* the start, and initial duals */
  LUv = take_bounds(asl, n_var);
  Uvx = take_bounds(asl, n_var);
  LUrhs = take_bounds(asl, n_con);
  Urhsx = take_bounds(asl, n_con);
  if (n_cc) cvar = M1zapalloc(((size_t)n_con + 1) * sizeof *cvar);
  int failure = model->has_hessian ? pfgh_read(file, ASL_return_read_err | ASL_findgroups)
                                   : fg_read(file, ASL_return_read_err);
  if (failure == ASL_readerr_unavail)
    return bl_guard_explain("it needs a function that no library in $AMPLFUNC has", message);
  if (failure == ASL_readerr_CLP) return bl_guard_explain("it has logical expressions", message);
  if (failure) return bl_guard_explain(DAMAGED, message);
  if (!is_complete(asl)) return unreadable(path, DAMAGED " (the header promises more)", message);
  return check_body(model, message);
}

static ballast_error read_file(Model *model, const char *path, int64_t objno,
                               char message[MESSAGE_SIZE]) {
  ASL *asl = model->asl;
  suf_declare(set_suffixes, sizeof set_suffixes / sizeof *set_suffixes);
  FILE *file = jac0dim(model->stub, 0);
  model->n = n_var;
  model->m = n_con;
  model->variable_names = bl_read_names(&model->arena, model->stub, "col", n_var);
  model->constraint_names =
      bl_read_names(&model->arena, model->stub, "row", (int64_t)n_con + (n_lcon > 0));
  ballast_error error = check_header(model, objno, message);
  if (!error) error = read_body(model, file, path, message);
  if (error) return error;

  model->objective = n_obj ? (int)objno - 1 : -1;
  model->sense = model->objective >= 0 && objtype[model->objective] ? -1 : 1;
  for (int k = 0; k <= ampl_options[0]; k++) model->header_options[k] = ampl_options[k];
  model->header_tolerance = ampl_vbtol;
  return BALLAST_OK;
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
  ballast_error error = check_format(full_path, message);
  if (error) return error;

  /* The reader that prepares for Hessians is the slower one. */
  int source = options->settings.hessian;
  model->has_hessian = source == HESSIAN_AUTO || source == HESSIAN_EXACT;
  model->asl = ASL_alloc(model->has_hessian ? ASL_read_pfgh : ASL_read_fg);
  Stderr = bl_guard_begin(full_path);
  error = read_file(model, full_path, options->objno, message);
  Stderr = stderr;
  bl_guard_end();
  return error;
}
