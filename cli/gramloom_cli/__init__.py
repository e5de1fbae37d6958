"""The `gramloom` command. Its modules parse arguments, call the libraries and print."""
