"""The trusted part: this folder is all that a sceptic needs to read. Begin with `check`."""
