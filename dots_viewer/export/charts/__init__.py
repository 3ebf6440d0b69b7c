"""The plots of tables and embeddings."""
