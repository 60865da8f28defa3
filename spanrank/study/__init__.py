"""The validated config, and the study that it describes."""
