"""The least that the job can cost, which is to read each needed value once: floor.py FILE..."""

import sys

import netCDF4
from job import VARIABLES

if __name__ == "__main__":
    for path in sys.argv[1:]:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            for name in (name for name in (*VARIABLES, "ghi") if name in file.variables):
                variable = file[name]
                steps = max(2**21 // (variable.shape[1] * variable.shape[2]), 1)
                for first in range(0, len(variable), steps):
                    variable[first : first + steps]
