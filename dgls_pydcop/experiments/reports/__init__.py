"""From stored runs to statistics, tables, plots and a report."""
