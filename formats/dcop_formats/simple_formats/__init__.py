"""The formats that are only read, and take one file each."""
