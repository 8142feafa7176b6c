from .comparison import write_report as write_report
from .density_plots import plot_densities as plot_densities
from .error_plots import plot_split as plot_split
from .error_plots import plot_times as plot_times
from .heat_maps import plot_fit as plot_fit
from .heat_maps import plot_sweep as plot_sweep
from .profile_plot import plot_profile as plot_profile
from .volatility_plots import plot_volatilities as plot_volatilities
