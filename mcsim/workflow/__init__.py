"""What can be done to any study: load, sweep, check, run, submit, reopen and export."""
