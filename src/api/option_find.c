/* From a name to its option, or to the nearest name. */
#include "api/option_ipopt.h"

#include <limits.h>
#include <string.h>

/* Ipopt has so many names that only a near miss is worth suggesting. */
enum { FARTHEST_IPOPT_NAME = 4 };

static const char *nearest_name(const char *typed, int count) {
  const char *nearest = NULL;
  int least = INT_MAX;
  for (int k = 0; k < count + bl_ipopt_option_count(); k++) {
    const char *name = k < count ? bl_option_table[k].name : bl_ipopt_option(k - count)->name;
    int limit = k < count || least <= FARTHEST_IPOPT_NAME ? least : FARTHEST_IPOPT_NAME + 1;
    int apart = bl_word_distance(typed, name, limit);
    if (apart >= limit) continue;
    least = apart;
    nearest = name;
  }
  return nearest;
}

static const Option *find_in_table(const char *name, int count) {
  for (int k = 0; k < count; k++)
    if (bl_same_word(name, bl_option_table[k].name)) return &bl_option_table[k];
  return NULL;
}

const Option *bl_find_option(const Options *options, const char *name, char message[MESSAGE_SIZE]) {
  int count = options->for_command ? COMMAND_OPTION_COUNT : LIBRARY_OPTION_COUNT;
  /* Pyomo's mark for an option that Ipopt takes only from a file. */
  const char *bare = strncmp(name, "OF_", 3) == 0 ? name + 3 : name;
  const Option *option = find_in_table(bare, count);
  if (!option) option = bl_find_ipopt_option(bare);
  for (const Option *own = options->more; !option && own && own->name; own++)
    if (bl_same_word(bare, own->name)) option = own;
  if (option) return option;

  char typed[LONGEST_NAME + 1];
  bl_format(typed, sizeof typed, "%s", name);
  bl_fail(message, BALLAST_ERROR_OPTION, "unknown option \"%s\"; the nearest is %s", typed,
          nearest_name(typed + (bare - name), count));
  return NULL;
}
