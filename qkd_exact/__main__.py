"""`python -m qkd_exact` is the `qkd-exact` command."""

from ._cli.main import main

if __name__ == "__main__":
    main()
