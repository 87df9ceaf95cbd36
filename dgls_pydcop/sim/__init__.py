"""The lockstep engine: all agents of a problem in one process, with no messages. `engine` is the way in."""
