/* The reference page holds the table of options. When it does not, this prints the rows to paste.
 */
#include "fixture.h"

#include <stdio.h>
#include <string.h>

static void page_follows_the_table(void **state) {
  char page[TEXT_SIZE], table[TEXT_SIZE] = "| --- | --- | --- | --- |\n";
  read_file(*state, page);
  for (int k = 0; k < COMMAND_OPTION_COUNT; k++) {
    const Option *option = &bl_option_table[k];
    char range[MESSAGE_SIZE];
    size_t used = strlen(table);
    bl_describe_range(option, range, sizeof range);
    bl_format(table + used, sizeof table - used, "| `%s` | %s | %s | %s |\n%s", option->name,
              *option->initial ? option->initial : "none", range, option->help,
              k == COMMAND_OPTION_COUNT - 1 ? "\n" : "");
  }
  if (!strstr(page, table)) fputs(table, stdout);
  assert_non_null(strstr(page, table));
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(page_follows_the_table, argv[1])};
  return argc == 2 ? cmocka_run_group_tests(tests, NULL, NULL) : 2;
}
