"""The relatives of RISWIE, and the baselines that it is compared with."""
