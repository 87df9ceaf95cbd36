"""Write each agent's part of a problem as a YAML file, for `dgls peer`."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from dcop_formats.errors import folded_warnings
from dcop_formats.model.names import Namespace
from dcop_formats.text import files
from dcop_formats.text.name_mapping import with_distinct_domain_names
from dcop_formats.yaml_format.writer import write_editable_yaml
from dgls_pydcop.cli import console
from dgls_pydcop.cli.reading import add_reading_options, read_problem
from dgls_pydcop.errors import UsageError
from dgls_pydcop.solving import with_agents

_LONGEST_STEM = 200


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls split", __doc__)
    add = parser.add_argument
    add("files", nargs="+", metavar="PROBLEM", help="a problem file, or several YAML files")
    add("-o", "--output", required=True, metavar="FOLDER", help="gets a file AGENT.yaml for each agent")
    add("--agents", type=console.at_least(1), metavar="N", help="a1 to aN, in place of the file's own")
    add_reading_options(parser, asks_for_trust=True)
    args = parser.parse_intermixed_args(argv)
    if (folder := Path(args.output)).exists() and not folder.is_dir():
        raise UsageError(f"{folder}: this is a file, and the parts need a folder")
    parts, texts = with_agents(read_problem(args.files, args), args.agents, None).parts(), {}
    stems = Namespace((), accepts=bool)
    with folded_warnings():
        for agent, part in parts.items():
            stem = quote(agent, safe="", errors="replace")[:_LONGEST_STEM]
            # Some disks ignore case.
            path = folder / f"{stem if (free := stems.claim(stem.lower())) == stem.lower() else free}.yaml"
            console.refuse_overwriting(str(path), args.files)
            texts[agent, path] = write_editable_yaml(with_distinct_domain_names(part))
    for (agent, path), text in texts.items():
        files.write_text(path, text)
        print(f"{agent}\t{path}")
    return 0
