"""The steppers. Each turns a system and one step's increments into the next state.

A stepper draws no random numbers and owns no loop. `simulation/schemes.py` lists them.
"""
