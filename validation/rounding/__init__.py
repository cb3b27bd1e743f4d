"""How continuous draws were rounded: describing it, inferring it and undoing it."""
