"""Sherds taken together: links, groups and the joint ranking. It knows no database and no Qt."""
