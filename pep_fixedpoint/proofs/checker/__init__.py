"""The trusted part: `document`, `statement` and `check` are all that a sceptic needs to read."""
