"""The paper's DGLS and GDBA for all variables at once."""
