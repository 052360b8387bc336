"""The weekly questions of an epidemiologist: alarms, growth, effects and spread."""
