"""What algorithm modules use of pyDCOP's git master, supplied on release 0.1.1. Its own algorithms use none of it."""
