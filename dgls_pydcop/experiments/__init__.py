"""Comparing algorithms: `generators` make instances, `running` runs them, and `reports` sums them up."""
