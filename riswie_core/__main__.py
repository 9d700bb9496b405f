"""`python -m riswie_core` is the `riswie` command."""

from riswie_core.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
