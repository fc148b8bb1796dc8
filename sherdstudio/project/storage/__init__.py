"""The files of a project: its SQLite database, its migrations, its undo history and its pictures."""
