"""toulbar2's `.wcsp`: whole costs to minimise, over numbered variables and values."""
