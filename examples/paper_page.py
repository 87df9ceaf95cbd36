"""From an algorithm of your own to a one-column figure and a table for a paper.

    python examples/paper_page.py FOLDER

The folder then holds `figure.pdf`, `summary.tex`, and `page.tex`, which shows both and compiles with pdflatex.
"""

import sys
from pathlib import Path

from dgls_pydcop import compare, generate

PAGE = r"""\documentclass[twocolumn]{article}
\usepackage{graphicx}
\begin{document}
\begin{figure}[h] \includegraphics{figure} \caption{Mean best cost on lattices.} \end{figure}
\begin{table}[h] \centering \input{summary} \caption{After 60 rounds.} \end{table}
\end{document}
"""

folder = Path(sys.argv[1] if sys.argv[1:] else "paper_page")
problems = [generate("lattice", seed, size=16) for seed in range(3)]
mine = Path(__file__).with_name("my_algorithm.py")
algos = {"Mine": mine, "DGLS \N{GREEK SMALL LETTER GAMMA}=0.5": "dgls:gamma=0.5", "MGM": "mgm"}
found = compare(problems, algos, runs=2, cycles=60, out=folder)
found.plot(folder / "figure.pdf", size="column")
(folder / "page.tex").write_text(PAGE)
print(found.summary())
