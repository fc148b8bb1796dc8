"""Read and change what a project holds. Each module looks after one kind of record."""
