class SimError(Exception):
    """The virtual bench cannot build or do what was asked. The message names the cause and the cure."""
