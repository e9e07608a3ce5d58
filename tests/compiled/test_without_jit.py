from tests.compiled.workload import answers
from tests.processes import run


def test_plain_python_gives_the_answers_of_the_machine_code():
    code = "from tests.compiled.workload import answers; print(*answers())"
    found = run(code, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning")
    assert found == list(map(str, answers()))
