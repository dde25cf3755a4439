"""How the sensors were set up: their calibration, pose and clocks."""
