"""Complementarity indices of numpy, pandas and xarray series.

    complemap.metrics.borba(wind, solar, hydro, dim="time")

These functions, and UnsupportedError, are the public names. Grids and tables run the same code.
"""

from complemap.metrics.errors import UnsupportedError
from complemap.metrics.functions import index_function as _function
from complemap.metrics.layers import apply, compute
from complemap.metrics.validation import validate

__all__ = [
    "UnsupportedError",
    "apply",
    "beluco",
    "beluco_amplitude",
    "beluco_energy",
    "beluco_time",
    "borba",
    "canales",
    "canales_contribution",
    "compute",
    "demand_mix",
    "demand_mix_gain",
    "drought_length",
    "drought_share",
    "firm_output",
    "juma_share",
    "juma_stability",
    "juma_sweep",
    "kendall",
    "kendall_class",
    "kendall_p_value",
    "kendall_significant",
    "optimal_mix",
    "optimal_mix_gain",
    "pearson",
    "pearson_class",
    "pearson_p_value",
    "pearson_significant",
    "pianezzola",
    "pianezzola_amplitude",
    "pianezzola_time_energy",
    "pianezzola_weak_seasons",
    "residual_load",
    "residual_sweep",
    "spearman",
    "spearman_class",
    "spearman_p_value",
    "spearman_significant",
    "standard_deviation",
    "sterl",
    "storage",
    "total_variation",
    "validate",
    "variance",
]

borba = _function("borba")
pianezzola = _function("pianezzola")
pianezzola_amplitude = _function("pianezzola_amplitude")
pianezzola_time_energy = _function("pianezzola_time_energy")
pianezzola_weak_seasons = _function("pianezzola_weak_seasons")
beluco = _function("beluco")
beluco_time = _function("beluco_time")
beluco_energy = _function("beluco_energy")
beluco_amplitude = _function("beluco_amplitude")
total_variation = _function("total_variation")
variance = _function("variance")
standard_deviation = _function("standard_deviation")
pearson = _function("pearson")
pearson_class = _function("pearson_class")
pearson_p_value = _function("pearson_p_value")
pearson_significant = _function("pearson_significant")
spearman = _function("spearman")
spearman_class = _function("spearman_class")
spearman_p_value = _function("spearman_p_value")
spearman_significant = _function("spearman_significant")
kendall = _function("kendall")
kendall_class = _function("kendall_class")
kendall_p_value = _function("kendall_p_value")
kendall_significant = _function("kendall_significant")
canales = _function("canales")
canales_contribution = _function("canales_contribution")
juma_stability = _function("juma_stability")
juma_share = _function("juma_share")
sterl = _function("sterl")
optimal_mix = _function("optimal_mix")
optimal_mix_gain = _function("optimal_mix_gain")
juma_sweep = _function("juma_sweep")
firm_output = _function("firm_output")
drought_share = _function("drought_share")
drought_length = _function("drought_length")
storage = _function("storage")
demand_mix = _function("demand_mix")
demand_mix_gain = _function("demand_mix_gain")
residual_load = _function("residual_load")
residual_sweep = _function("residual_sweep")
