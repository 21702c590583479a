foreach name : ['colouring', 'differences', 'checker', 'checker_team']
  test('derivatives_' + name,
    executable('test_' + name, 'test_' + name + '.c', 'fixture.c',
      dependencies: [ballast_internal_dep, support_dep]),
    timeout: 240)
endforeach
