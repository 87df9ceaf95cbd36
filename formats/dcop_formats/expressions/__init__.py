"""Python expressions as costs: parsing them, running them within limits, and finding the sums in them."""
