"""What might help next time, for the lines that end a run on a terminal."""

from collections.abc import Iterator

from dgls_pydcop.run.job import Job
from dgls_pydcop.run.result import Result
from dgls_pydcop.search.parameters import describe


def hints(job: Job, result: Result) -> Iterator[str]:
    if result.params.get("extended") and job.algo == "dgls":
        yield f"this was {describe(job.algo, result.params)}"
    ran_out_of_rounds = result.status == "FINISHED" and 0 < job.params.get("stop_cycle", 0) <= result.cycle
    if ran_out_of_rounds and job.timeout and result.time < job.timeout / 2:
        yield f"hint: the rounds ended it with {job.timeout - result.time:.3g} s of -t unused; --cycles 0 uses them"
    elif ran_out_of_rounds and result.violation:
        yield "hint: more --cycles may find a feasible answer, if there is one"
