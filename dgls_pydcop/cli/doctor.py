"""Check this installation, and print the cure for what is wrong."""

from collections.abc import Sequence

from dgls_pydcop.cli import console
from dgls_pydcop.host.doctor import examine


def main(argv: Sequence[str]) -> int:
    console.command_parser("dgls doctor", __doc__).parse_args(argv)
    findings = list(examine())
    for finding in findings:
        print(f"{'ok' if finding.is_sound else 'PROBLEM'}: {finding.text}")
    return 0 if all(finding.is_sound for finding in findings) else console.FAILED
