"""HTML reports, and their plots as functions that return matplotlib figures.

    comparison = svlmm.compare(fit)
    svlmm.report.plot_volatilities(comparison)
    svlmm.report.write_report(comparison, "report.html")

The names are listed in `__init__.pyi` and load on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
