"""The work from files to results, with a project or without. Commands and the window call it."""
