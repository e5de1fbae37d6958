"""`python -m gramloom_cli` is the same as `gramloom`."""

from gramloom_cli.main import main

if __name__ == "__main__":
    main()
