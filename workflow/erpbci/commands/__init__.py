"""What the subcommands of `erpbci` do."""
