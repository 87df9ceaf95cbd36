"""The `dgls` and `pydcop` programs. `start` is the way in, and the other loose modules serve several `commands`."""
