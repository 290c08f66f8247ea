"""Find the antenna from its samples, as a cloud of dipoles whose variances are learnt."""
