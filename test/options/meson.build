test('options parser', executable('options_parser', 'parser.c', dependencies: api_fixture_dep),
     suite: 'options')
test('options page', executable('options_page', 'page.c', dependencies: api_fixture_dep),
     args: files('../../docs/options.md'), suite: 'options')
test('options of Ipopt', executable('options_ipopt', 'ipopt.c', dependencies: api_fixture_dep),
     suite: 'options')
