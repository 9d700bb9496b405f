"""One module for each subcommand, whose `run` takes the parsed flags and gives an Answer."""
