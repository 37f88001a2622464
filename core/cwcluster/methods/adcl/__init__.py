"""The adaptive procedure of Singh et al. (2017)."""
