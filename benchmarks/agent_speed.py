"""A DGLS round on pyDCOP's agents, against a round of pyDCOP's mgm on unrepaired delivery. Sparse, 120 agents."""

from rounds import medians, seconds_per_round, unrepaired_mgm

if __name__ == "__main__":
    seconds = medians(
        {
            "mgm, unrepaired delivery": unrepaired_mgm,
            "mgm": lambda: seconds_per_round("mgm", "thread", 60),
            "dgls": lambda: seconds_per_round("dgls", "thread", 200),
        }
    )
    for name, each in seconds.items():
        print(f"{name:26}{each * 1e3:8.1f} ms a round {seconds['mgm, unrepaired delivery'] / each:6.1f}x")
