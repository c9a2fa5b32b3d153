"""One module per row of `cli.COMMANDS`, each with `main(arguments) -> status`."""
