"""CATV passives on a network analyser (IEC 60728-4)."""
