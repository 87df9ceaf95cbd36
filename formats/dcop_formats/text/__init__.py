"""What the readers and writers of all formats share: bytes, encodings, tuples and name mappings."""
