examples = {}
foreach name : ['first', 'derivatives', 'noisy', 'demo']
  examples += {name: executable(name, name + '.c', dependencies: [ballast_dep, m_dep])}
endforeach
