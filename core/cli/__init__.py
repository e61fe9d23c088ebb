"""The command line. Each sub-command is a module with the functions `configure` and `run`."""
