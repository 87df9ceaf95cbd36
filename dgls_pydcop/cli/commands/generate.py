"""Write instances of the paper's benchmark families, or of applications with hard and wide constraints."""

import os
import secrets
import sys
from collections.abc import Sequence
from pathlib import Path

from dcop_formats.io import read_write
from dcop_formats.io.known_formats import WRITTEN
from dgls_pydcop.cli import console
from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.generators.families import NAMES, generate


def main(argv: Sequence[str]) -> None:
    parser = console.command_parser("dgls generate", __doc__)
    add = parser.add_argument
    add("family", choices=NAMES)
    add("--seed", type=int, help="default: drawn, and printed")
    add("-o", "--output", default="-", help="a file or a folder (default: standard output)")
    add("--to", choices=WRITTEN, help="default: by the output's extension, or else yaml")
    add(
        "--size",
        "--variables",
        type=console.at_least(2),
        help="the number of variables; of meetings in calendars, and of nurses in roster",
    )
    add(
        "--density",
        type=console.at_least(0, float, 1),
        help="the share of pairs with a constraint; in applications, how tight they are",
    )
    add("--domain", type=console.at_least(1), help="the number of values")
    add("--count", type=console.at_least(1), default=1, help="write this many, with rising seeds in their names")
    args = parser.parse_args(argv)
    first = secrets.randbelow(2**31) if args.seed is None else args.seed
    if args.seed is None:
        console.say(f"seed {first}")
    if args.output == "-" and args.count > 1:
        raise UsageError("--count needs -o")
    for seed in console.progress_bar(range(first, first + args.count), unit="file"):
        problem = generate(args.family, seed, args.size, args.density, args.domain)
        if args.output == "-":
            sys.stdout.write(read_write.render(problem, args.to or "yaml"))
        else:
            read_write.write(problem, _target(args.output, problem.name, seed, args.count, args.to), to=args.to)


def _target(output: str, name: str, seed: int, count: int, to: str | None) -> Path:
    path = Path(output)
    if (
        path.is_dir()
        or output.endswith(("/", os.sep))
        or (count > 1 and path.suffix.lower() not in read_write.EXTENSIONS)
    ):
        return path / f"{name}{WRITTEN[to or 'yaml'].suffixes[0]}"
    return path.with_stem(f"{path.stem}_{seed}") if count > 1 else path
