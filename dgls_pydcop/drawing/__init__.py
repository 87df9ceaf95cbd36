"""Pictures of problems. Importing these loads matplotlib, which is slow."""
