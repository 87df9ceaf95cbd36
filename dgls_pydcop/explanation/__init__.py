"""Why an answer is what it is: its broken rules, its costs, and what a change would do."""
