"""What a run says while it works."""

import numba

from complemap.progress import Reporter


def test_compiling_is_told_once_and_only_when_it_happens(capsys):
    double, halve = numba.njit(lambda x: 2 * x), numba.njit(lambda x: x / 2)
    for expected in (1, 0):
        with Reporter().telling_of_compiling():
            assert halve(double(3)) == 3
        assert capsys.readouterr().err.count("Compiling") == expected
