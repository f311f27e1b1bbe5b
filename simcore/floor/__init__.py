"""Error floors: what fails, why, and how often at rates that plain simulation cannot reach."""
