"""One bytes. It is edited and shrunk as a text in which each character stands for one byte, with a stock of its own."""
