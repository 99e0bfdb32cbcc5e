"""From what the user asked for to a job with every setting known."""
