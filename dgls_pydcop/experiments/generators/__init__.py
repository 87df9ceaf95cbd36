"""Random problems: the families of the paper, and families that look like applications."""
