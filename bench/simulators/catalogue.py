"""The nine designs. Each imports its simulator only when it runs."""

from .amplifier import opamp
from .battery import cell_fit
from .bracket import bracket
from .burner import ignition
from .factory import line
from .pipes import pipes
from .wing import wing

PROBLEMS = {
    problem.name: problem
    for problem in (
        opamp(),
        ignition(),
        wing(adjoint=True),
        wing(adjoint=False),
        cell_fit(),
        bracket(),
        line(common=False),
        line(common=True),
        pipes(),
    )
}
