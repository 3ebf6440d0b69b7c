"""Speed, memory and accuracy, printed as the tables of docs/explanation/performance.md."""
