"""The parts of the hum measurement of IEC 60728-4, 4.7."""
