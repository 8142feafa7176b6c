"""Every pricer against every other, on identical inputs."""
