"""Mathematics without TeX: read the package's own LaTeX, then measure, wrap or convert it."""
