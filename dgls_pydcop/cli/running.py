"""What `solve`, `run` and `orchestrator` share: their options, and the way a run is shown and saved."""

import argparse
import json
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from dcop_formats import FormatError
from dcop_formats.errors import folded_warnings
from dcop_formats.text import files
from dgls_pydcop.cli import console
from dgls_pydcop.cli.deadline import deadline
from dgls_pydcop.cli.hints import hints
from dgls_pydcop.cli.metrics import MetricsFile
from dgls_pydcop.cli.reading import add_reading_options, read_assignment, read_problem
from dgls_pydcop.errors import UsageError
from dgls_pydcop.explanation.explaining import first_broken_lines
from dgls_pydcop.host.caveats import COMPLETE_ALGORITHMS, caveats, caveats_of_answer
from dgls_pydcop.run import exact
from dgls_pydcop.run.job import AGENT_TIMEOUT, ON_LOSS, Job, Sampler
from dgls_pydcop.run.result import Progress, Result
from dgls_pydcop.run.specs import is_parameter, parse_parameters, split_spec
from dgls_pydcop.search.parameters import SPECS
from dgls_pydcop.solving import check_params, with_agents, with_initial, with_warm_start

_SLOW_SECONDS = 10


def run_parser(program: str, description: str | None) -> argparse.ArgumentParser:
    epilog = "".join(
        f"parameters of {algo}:\n" + "".join(f"  {spec.describe()}\n" for spec in specs)
        for algo, specs in SPECS.items()
    )
    parser = console.command_parser(
        program, description, epilog + "pyDCOP's own algorithms take stop_cycle and seed too."
    )
    add = parser.add_argument
    add("dcop_files", nargs="*", metavar="FILE", help="a problem file, or several YAML files")
    add(
        "-a",
        "--algo",
        default="dgls",
        help="dgls (the default), gdba_anytime, any of pyDCOP's algorithms, toulbar2, or your own ./module.py",
    )
    add_search_options(parser)
    add("--initial", metavar="RESULT.json", help="start from the assignment of an earlier result")
    add("--brief", action="store_true", help="leave agt_metrics out of the JSON")
    add("-o", dest="output", metavar="FILE", help="the same as --output")
    add("-d", "--distribution", help="a distribution file or one of pyDCOP's methods (default: by ownership and load)")
    add(
        "--agents",
        type=console.at_least(1),
        metavar="N",
        help="share the variables among N agents, a1 to aN, in place of the file's",
    )
    add("-c", "--collect_on", choices=["value_change", "cycle_change", "period"], help="when --run_metrics gets a row")
    add("--period", type=console.at_least(0.001, float), help="seconds between rows with --collect_on period")
    add("--run_metrics", metavar="CSV", help="write the run's curve to this file")
    add("--end_metrics", metavar="CSV", help="append the final metrics to this file")
    add("--delay", type=console.at_least(0, float), help="seconds to wait before each of the algorithm's messages")
    add("--uiport", type=console.at_least(1, int, 65535), help="the agents' UI servers take the ports after this one")
    patience = f"a lost agent is noticed within this many seconds (default: {AGENT_TIMEOUT:g})"
    add("--agent_timeout", "--agent-timeout", type=console.at_least(1, float), default=AGENT_TIMEOUT, help=patience)
    add("--on_loss", "--on-loss", choices=ON_LOSS, default="stop", help="what a run does then (default: stop)")
    add_reading_options(parser)
    return parser


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-p", "--algo_params", nargs="+", action="extend", default=[], metavar="NAME:VALUE", help="may be repeated")
    add("--seed", type=int, help="the same as -p seed:N")
    add("--cycles", type=console.at_least(0), help="the same as -p stop_cycle:N")
    add("--change_cost", "--change-cost", type=float, metavar="COST", help="the same as -p change_cost:COST")
    add("-i", "--infinity", type=float, default=math.inf, help="a cost that marks a hard constraint, such as 10000")


def parse_run(parser: argparse.ArgumentParser, argv: Sequence[str], options: argparse.Namespace) -> argparse.Namespace:
    args = console.parse_with_global_options(parser, argv, options)
    args.algo, params = split_spec(args.algo)
    gather_parameters(parser, args, params)
    if args.period and args.collect_on != "period":
        raise UsageError("--period needs --collect_on period")
    return args


def gather_parameters(parser: argparse.ArgumentParser, args: argparse.Namespace, given: dict[str, Any]) -> None:
    """Into `args.params`, from each of the search's options."""
    args.params, swallowed = given, []
    for word in args.algo_params:
        if not os.path.exists(word) and is_parameter(word):
            args.params |= parse_parameters(word)
        elif os.path.exists(word) or os.path.splitext(word)[1]:
            swallowed.append(word)  # a file name that followed a list of parameters
        else:
            raise UsageError(f"the parameter {word!r} is not of the form name:value")
    for name, value in (("seed", args.seed), ("stop_cycle", args.cycles), ("change_cost", args.change_cost)):
        if value is not None and str(args.params.setdefault(name, value)) != str(value):
            raise UsageError(f"{name} is given twice, as {args.params[name]} and as {value}")
    args.dcop_files = swallowed + args.dcop_files
    if not args.dcop_files:
        parser.error("a problem file is required")


def carry_out(
    args: argparse.Namespace, mode: str, run: Callable[[Job], Result], more: Mapping[str, Any] | None = None
) -> int:
    """`more` has further fields of the job."""
    deadline.ask_to_stop = lambda: False
    given = with_warm_start(args.algo, args.params, bool(args.initial))
    if (args.timeout or args.strict_timeout) and any(event.externals for event in (more or {}).get("scenario") or ()):
        given = {"stop_cycle": 0, **given}  # the default rounds would be over before the problem has changed
    params = check_params(args.algo, given, mode)
    _check_outputs(args)
    problem = with_agents(read_problem(args.dcop_files, args), args.agents, args.distribution)
    timeout = max(deadline.seconds_left, 1e-3) if args.strict_timeout else args.timeout
    if mode != "sim" and args.algo not in (*SPECS, exact.NAME):
        for caveat in caveats(args.algo, params, problem):
            console.remark(f"warning: {caveat}")
        if not params["stop_cycle"] and not timeout and args.algo not in COMPLETE_ALGORITHMS:
            console.remark(f"note: {args.algo} may run until Ctrl-C; -t SECONDS or -p stop_cycle:ROUNDS would end it")
    if args.initial:
        name, assignment = read_assignment(args.initial)
        with folded_warnings(about=name):
            problem = with_initial(problem, assignment, args.algo, mode)
    collect_on = args.collect_on or "value_change"
    suits_engine = "mode" in args and not (more or args.delay or args.uiport)
    with ExitStack() as stack:
        curve = args.run_metrics and stack.enter_context(MetricsFile(args.run_metrics, collect_on))
        watcher = stack.enter_context(_Watcher(params.get("stop_cycle", 0), curve, Sampler(collect_on, args.period)))
        job = Job(
            problem,
            args.algo,
            params,
            mode,
            distribution=args.distribution,
            timeout=timeout,
            infinity=args.infinity,
            on_progress=watcher.on_progress if curve or watcher.has_bar else None,
            collect_on=collect_on if curve else "period",
            period=args.period or 1.0,
            delay=args.delay,
            ui_port=args.uiport,
            agent_timeout=args.agent_timeout,
            on_loss=args.on_loss,
            on_forecast=watcher.on_forecast if suits_engine else lambda seconds: None,
            notify=lambda note: console.remark(f"note: {note}"),
            **(more or {}),
        )
        deadline.ask_to_stop = partial(_ask_to_stop, job)
        result = run(job)
        if args.strict_timeout and deadline.seconds_left <= 0 and result.status == "STOPPED":
            result = replace(result, status="TIMEOUT")
        deadline.lift()
        if curve:
            curve.add(result.to_dict())
    failures = [curve and curve.failure, *_save(result, args, collect_on), result.error]
    _comment(job, result)
    for failure in filter(None, failures):
        console.say(f"error: {failure}")
    return console.FAILED if result.error else console.BAD_INPUT if any(failures) else 0


def _ask_to_stop(job: Job) -> bool:
    if job.algo != exact.NAME:  # which keeps its own time, and would lose its answer
        job.stop.set()
    return job.is_prepared.is_set()


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the run, so that a long one is not lost to a path that cannot be written."""
    outputs = [path for path in (args.output, args.run_metrics, args.end_metrics) if path]
    if len({files.identity(path) for path in outputs}) < len(outputs):
        raise UsageError("--output, --run_metrics and --end_metrics must name different files")
    for path in outputs:
        console.refuse_overwriting(path, [*args.dcop_files, args.distribution or "", vars(args).get("scenario") or ""])
        nearest = os.path.abspath(path)
        while not os.path.exists(nearest) and nearest != os.path.dirname(nearest):  # a drive may be missing too
            nearest = os.path.dirname(nearest)
        if os.path.isdir(nearest) == (nearest == os.path.abspath(path)) or not os.access(nearest, os.W_OK):
            raise UsageError(f"{path}: cannot write a file there")


def _save(result: Result, args: argparse.Namespace, collect_on: str) -> Iterator[str | None]:
    """Print the result and write its files, each whatever becomes of the others. Gives the failures."""
    shown = {key: value for key, value in result.to_dict().items() if not (args.brief and key == "agt_metrics")}
    text, is_saved = json.dumps(shown, sort_keys=True, indent=2), False
    if args.output:
        try:
            files.write_text(args.output, text + "\n")
            is_saved = True
        except (OSError, FormatError) as error:
            yield str(error)
    if args.end_metrics:
        with MetricsFile(args.end_metrics, collect_on, append=True) as totals:
            totals.add(result.to_dict())
        yield totals.failure
    try:
        print(text, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        console.give_up_stdout()
        if not is_saved:
            console.say(text)
        yield f"standard output: {error.strerror}; the result is {f'in {args.output}' if is_saved else 'above'}"


def _comment(job: Job, result: Result) -> None:
    for caveat in caveats_of_answer(job.algo, job.params, job.problem, result.assignment) if job.mode != "sim" else ():
        console.remark(f"warning: {caveat}")
    if sys.stderr.isatty():
        console.remark("\n".join([result.summary(), *hints(job, result)]))
    elif result.violated:
        console.remark(f"warning: the answer is infeasible: {result.violations_text()}")
    if result.violated:
        console.remark(
            "\n".join([*first_broken_lines(job.problem, result, job.infinity, 3), "`dgls explain` says more"])
        )


class _Watcher:
    """Feeds the progress bar and the curve file."""

    def __init__(self, rounds: int, curve: MetricsFile | None, sampler: Sampler) -> None:
        self._curve, self._sampler = curve, sampler
        self.has_bar = sys.stderr.isatty()
        self._bar: Any = console.progress_bar(total=rounds or None, desc="round", unit="") if self.has_bar else None
        self._shown: object = None
        self._has_hinted = False

    def on_forecast(self, seconds: float) -> None:
        if self.has_bar and seconds > _SLOW_SECONDS and not self._has_hinted:
            self._has_hinted = True
            console.remark(
                f"hint: this will take over {_SLOW_SECONDS} s on the agents; --mode sim plays the same rounds sooner"
            )

    def on_progress(self, point: Progress) -> None:
        if self._curve and self._sampler.wants(point):
            self._curve.add(point._asdict() | {"status": "RUNNING"})
        if self.has_bar:
            if (point.cost, point.violation) != self._shown:
                violations = f", {point.violation} violated" if point.violation else ""
                self._bar.set_postfix_str(f"cost {point.cost}{violations}", refresh=self._shown is None)
                self._shown = (point.cost, point.violation)
            self._bar.update(point.cycle - self._bar.n)

    def __enter__(self) -> "_Watcher":
        return self

    def __exit__(self, *_: object) -> None:
        if self.has_bar:
            self._bar.close()
