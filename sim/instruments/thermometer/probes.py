"""Thermometers are meters with a probe at the specimen."""

from sim.instruments.multimeter.hardware import ManualMultimeter
from sim.instruments.multimeter.keysight import Keysight3446x


class Keysight3446xThermometer(Keysight3446x):
    kind = "thermometer"
    family = "keysight-3446x"


class ManualThermometer(ManualMultimeter):
    kind = "thermometer"
    family = "manual"
