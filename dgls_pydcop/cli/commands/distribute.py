"""Place a problem's computations on its agents by one of pyDCOP's methods, and print that as YAML."""

import argparse
import time
from collections.abc import Sequence
from typing import Any

from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_reading_options, read_problem
from dgls_pydcop.errors import UsageError
from dgls_pydcop.host.model import algorithms, methods, placement, to_pydcop
from dgls_pydcop.run.result import RunError

_GRAPHS = ("factor_graph", "pseudotree", "constraints_hypergraph")


def main(program: str, argv: Sequence[str], options: argparse.Namespace) -> None:
    parser = console.command_parser(program, __doc__)
    add = parser.add_argument
    add("dcop_files", nargs="+", metavar="FILE", help="a problem file, or several YAML files")
    add("-d", "--distribution", "--dist", required=True, metavar="METHOD", help=", ".join(methods.methods()))
    add("-g", "--graph", choices=_GRAPHS, help="default: that of --algo")
    add("-a", "--algo", help="gives the computations' sizes and traffic, which most methods need")
    add("--cost", metavar="METHOD", help="price the distribution as this other method does")
    add_reading_options(parser)
    args = console.parse_with_global_options(parser, argv, options)
    for method in filter(None, (args.distribution, args.cost)):
        methods.check_method(method)
    algorithm: Any = algorithms.load(args.algo) if args.algo else None
    if not (graph_type := args.graph or (algorithm and algorithm.GRAPH_TYPE)):
        raise UsageError("distribute needs --graph or --algo")
    if algorithm and graph_type != algorithm.GRAPH_TYPE:
        raise UsageError(f"{args.algo} runs on a {algorithm.GRAPH_TYPE}, not on a {graph_type}")
    dcop = to_pydcop.structure_only(read_problem(args.dcop_files, args))
    graph = to_pydcop.computation_graph(graph_type, dcop)
    placement.staff(dcop, [node.name for node in graph.nodes])

    inputs = {"dist_algo": args.distribution, "dcop": args.dcop_files, "graph": graph_type, "algo": args.algo}
    began = time.monotonic()
    try:
        found = methods.distribute(args.distribution, graph, dcop, algorithm, args.strict_timeout or args.timeout)
    except methods.PlacementError as error:
        status = "TIMEOUT" if isinstance(error, methods.PlacementTimeoutError) else "FAIL"
        result: dict[str, Any] = {"status": status, "error": str(error)}
    else:
        costs = methods.price(args.cost or args.distribution, found, graph, dcop, algorithm)
        result = dict(zip(("cost", "communication_cost", "hosting_cost"), costs))
        result |= {"status": "SUCCESS", "distribution": {agent: list(each) for agent, each in found.mapping().items()}}
    result["inputs"] = inputs | {"duration": time.monotonic() - began}
    console.show_yaml(result, args.output, args.dcop_files)
    if "error" in result:
        raise RunError(result["error"])
