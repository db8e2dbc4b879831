# Functions of opfunu's catalogue by class name, as opfunu defines them.
name: opfunu
dim: null
functions: [Ackley01, Griewank, Salomon]
