"""Known methods, each in a few lines of `Model`. Copy one to start your own.

Every function returns a Bound. Distances start at most 1, and a contraction factor is squared.
"""

from .composite import chambolle_pock, fista, frank_wolfe, mirror_descent, saga, subgradient_method
from .gradient import (
    fast_gradient,
    gradient_descent,
    heavy_ball,
    item,
    ogm,
    ogm_g,
    silver_steps,
    triple_momentum,
)
from .splitting import (
    accelerated_proximal_point,
    alternating_projections,
    anchored_extragradient,
    davis_yin,
    douglas_rachford,
    extragradient,
    forward_backward,
    halpern_without_fixed_point,
    optimistic_gradient,
    past_extragradient,
    proximal_point,
)

__all__ = [
    "accelerated_proximal_point",
    "alternating_projections",
    "anchored_extragradient",
    "chambolle_pock",
    "davis_yin",
    "douglas_rachford",
    "extragradient",
    "fast_gradient",
    "fista",
    "forward_backward",
    "frank_wolfe",
    "gradient_descent",
    "halpern_without_fixed_point",
    "heavy_ball",
    "item",
    "mirror_descent",
    "ogm",
    "ogm_g",
    "optimistic_gradient",
    "past_extragradient",
    "proximal_point",
    "saga",
    "silver_steps",
    "subgradient_method",
    "triple_momentum",
]
