support_library = static_library('test_support',
  'expression.c', 'formula.c', 'problems.c', 'support.c', 'user.c',
  dependencies: [cmocka_dep, m_dep])
support_dep = declare_dependency(link_with: support_library,
  include_directories: '.',
  dependencies: [cmocka_dep, m_dep])
