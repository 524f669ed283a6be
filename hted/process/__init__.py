"""The process that runs a command: its output streams, its progress lines, Ctrl-C and its helper."""
