"""From a scenario to a scan: build the range, connect, keep a journal and resume."""
