"""Run the tests in the checkout's private environment. Arguments go to pytest."""

import os
import sys

import environment

if __name__ == "__main__":
    environment.prepare("test")
    os.chdir(environment.CHECKOUT)
    environment.run("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *sys.argv[1:])
