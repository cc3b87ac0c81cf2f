"""The `qkd-exact` command."""
