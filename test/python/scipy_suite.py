"""Runs the installed SciPy's own tests of SLSQP and trust-constr, with Ballast in their place.

    python test/python/scipy_suite.py [PYTEST ARGUMENTS]

Only tests that reach Ballast are counted. Each must pass, unless `MAY_FAIL` names it.
"""

import importlib.util
import sys

import pytest
import scipy.optimize
from seed import from_moved_start

import ballast

MODULES = ["test_slsqp", "test_minimize_constrained", "test_constraint_conversion"]

# In the SciPy of test/requirements.txt, these expect a trait of its own solvers.
MAY_FAIL = {
    "TestSLSQP::test_nested_minimization": "wants x to be exactly 0, with no tolerance",
    "TestTrustRegionConstr::test_raise_exception": (
        "wants differences of a differenced gradient to be refused; Ballast solves the problem"
    ),
    "TestTrustRegionConstr::test_issue_9044": (
        "wants one iteration from a start that is the solution; Ballast takes none"
    ),
    "test_gh20665_too_many_constraints": (
        "wants more equalities than variables to be refused; Ballast takes them"
    ),
    "test_issue_18882": "wants a failure where the start's Jacobian is 0; Ballast finds the answer",
    "TestNewToOldSLSQP::test_list_of_problems": (
        "wants SLSQP's point for two electrons on a sphere, where any opposite pair is optimal"
    ),
    "TestNewToOldSLSQP::test_warn_mixed_constraints": (
        "wants a warning for equalities and inequalities in one object, which cost Ballast nothing"
    ),
    "TestNewToOldSLSQP::test_warn_ignored_options": (
        "wants a warning that a constraint's options are ignored; Ballast reads them"
    ),
}


class Redirection:
    def __init__(self):
        self.reached = False
        self.passed = []
        self.failed = []

    def minimize(self, fun, x0, args=(), method=None, **keywords):
        # With no method named, SciPy gives a problem with constraints to SLSQP.
        name = method or ("slsqp" if keywords.get("constraints") else "")
        if name.lower() not in ("slsqp", "trust-constr"):
            return scipy.optimize.minimize(fun, x0, args, method, **keywords)
        self.reached = True
        method = from_moved_start(ballast.minimize)
        result = scipy.optimize.minimize(fun, x0, args, method, **keywords)
        # To these tests the number of this status means a collapsed radius. The other success
        # makes them check the residuals.
        if result.status == ballast.Status.NOISE_FLOOR:
            result.status = ballast.Status.OPTIMAL
        return result

    def pytest_runtest_setup(self, item):
        self.reached = False
        item.module.minimize = self.minimize

    def pytest_runtest_logreport(self, report):
        if self.reached and report.when == "call" and not report.skipped:
            name = report.nodeid.split("::", 1)[1]
            (self.passed if report.passed else self.failed).append(name)


def main(arguments):
    files = [importlib.util.find_spec(f"scipy.optimize.tests.{name}").origin for name in MODULES]
    redirection = Redirection()
    flags = ["-q", "--tb=line", "--disable-warnings", "--noconftest", "-p", "no:cacheprovider"]
    code = pytest.main([*flags, *arguments, *files], plugins=[redirection])
    passed = len(redirection.passed)
    total = passed + len(redirection.failed)
    print(
        f"Ballast passes {passed} of the {total} tests of SciPy {scipy.__version__} that reach it"
    )
    for name in redirection.failed:
        print(f"  {name}: {MAY_FAIL.get(name, 'MUST PASS')}")
    ran = code in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
    return 0 if ran and total and MAY_FAIL.keys() >= set(redirection.failed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
