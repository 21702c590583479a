examples = {}
foreach name : ['first', 'derivatives', 'noisy', 'demo', 'states']
  examples += {name: executable(name, name + '.c', dependencies: [ballast_dep, m_dep])}
endforeach
