"""Add sherds, designs and catalogue entries to a project."""
