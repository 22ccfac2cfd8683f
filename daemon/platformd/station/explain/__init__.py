"""The plan as it is published: reasons, conflicts and changes."""
