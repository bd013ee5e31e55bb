"""Making a failing input simpler: the loop, and the passes that propose simpler inputs."""
