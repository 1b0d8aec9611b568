"""The command line's commands. Every module here that lists COMMANDS is picked up."""
