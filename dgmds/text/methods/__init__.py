"""The summarizers. Each chooses from a pool of analysed sentences."""
