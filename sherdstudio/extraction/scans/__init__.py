"""Turn 3D scans and depth maps into flat height maps, one for each sherd."""
