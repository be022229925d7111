"""The subcommands: each public module here is one, and its function `command` does the work.

A module imports what is heavy inside that function, so that help comes at once.
"""
