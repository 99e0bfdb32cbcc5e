"""What the procedures that look along a cable in time share."""
