import io
import math

import numpy as np
import pytest
from astropy.table import QTable

from cwcluster import InputError
from support.tables import SAMPLES, load, rows_of

ROWS = [(50.1, -1e-9, math.pi / 2, math.pi / 6, 25), (50.2, -2e-9, math.pi, -math.pi / 4, 21)]
BY_HAND = r"""\begin{table*}
\caption{Outliers, with $f$ \& $\dot{f}$} % 3 & 4 \\
\begin{tabular}{l@{}cccc}
\hline\hline
$f$ [Hz] & $\dot{f}$ & $\alpha$ & $\delta$ & $2\mathcal{F}$ \\
 & [Hz\,s$^{-1}$] & & ($^\circ$) & \\[2pt] \hline
50.1 & $-1.0\times10^{-9}$ & 06:00:00 & $+30$ & 25\footnote{A line \& 7} \\
50.2 & $-2 \times 10^{-9}$ &
   12$^{\rm h}$00$^{\rm m}$00$^{\rm s}$ & $-$45 & \textbf{21} \\
\hline
\end{tabular}
\end{table*}
"""
SEXAGESIMAL = """Title: Outliers
================================================================================
Byte-by-byte Description of file: table.dat
--------------------------------------------------------------------------------
 Bytes Format Units  Label     Explanations
--------------------------------------------------------------------------------
 1- 4  F4.1   Hz       Freq  Frequency
 6- 7  I2     10-9Hz/s fdot  Spin-down
 9-10  I2     h        RAh   Hours
12-13  I2     min      RAm   Minutes
15-15  A1     ---      DE-   Sign
16-17  I2     deg      DEd   Degrees
19-20  I2     arcmin   DEm   Minutes
22-23  I2     ---      SNR   Loudness
--------------------------------------------------------------------------------
50.1 -1 06 30 -00 30 25
"""


def test_the_machine_readable_form(read):
    np.testing.assert_allclose(rows_of(load(SAMPLES / "journal.mrt")), ROWS)
    expected = [(50.1, -1e-9, math.radians(97.5), math.radians(-0.5), 25)]
    np.testing.assert_allclose(rows_of(read(SEXAGESIMAL + " \n\n")), expected)


@pytest.mark.parametrize("style", ["latex", "aastex"])
def test_latex_as_astropy_writes_it(read, style):
    columns = [[50.1, 50.2], [-1e-9, -2e-9], [90.0, 180], [30.0, -45], [25.0, 21]]
    units = ["Hz", "Hz/s", "deg", "deg", None]
    text = io.StringIO()
    QTable(columns, names=["Freq", "fdot", "RA", "Dec", "SNR"], units=units).write(
        text, format=f"ascii.{style}"
    )
    np.testing.assert_allclose(rows_of(read(text.getvalue())), ROWS)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_latex_as_people_write_it(read, end):
    np.testing.assert_allclose(rows_of(read(BY_HAND.replace("\n", end))), ROWS)
    with pytest.raises(InputError, match="list, line 9: freq is 'x'"):
        read(BY_HAND.replace("50.2", "x"))
