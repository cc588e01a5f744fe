"""The replica-symmetric theory: random ensembles, population dynamics, the paper's figures."""
