"""One module for each group of commands. `gramloom_cli.main.COMMANDS` lists them."""
