"""The only code that knows pyDCOP's versions and faults: registration, repairs and the launcher."""
