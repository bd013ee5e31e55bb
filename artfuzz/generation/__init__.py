"""Where candidates come from: mutation, dictionaries, typed values, and walks over a model."""
