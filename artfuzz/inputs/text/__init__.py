"""One str."""
