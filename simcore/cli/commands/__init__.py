"""One module per command. Heavy imports stay inside the command functions, so that start-up is quick."""
