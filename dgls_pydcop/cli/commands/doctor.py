"""Check this installation, and print the cure for what is wrong."""

from collections.abc import Sequence

from dgls_pydcop.cli import console
from dgls_pydcop.cli.installation import examine, mend_scripts


def main(argv: Sequence[str]) -> int:
    parser = console.command_parser("dgls doctor", __doc__)
    parser.add_argument("--fix", action="store_true", help="first replace pyDCOP's broken `pydcop` script with ours")
    for script in mend_scripts() if parser.parse_args(argv).fix else ():
        print(f"fixed: {script}")
    is_sound = True
    for finding in examine():
        print(f"{'ok' if finding.is_sound else 'PROBLEM'}: {finding.text}", flush=True)
        is_sound &= finding.is_sound
    return 0 if is_sound else console.FAILED
