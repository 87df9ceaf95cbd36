"""What a run is, whichever back end carries it out: the `Job` that goes in and the `Result` that comes out."""
